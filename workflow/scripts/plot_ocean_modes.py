"""Draw the ocean's true modes beside the learnt ones."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.ocean.plots.model import true_modes

log_to(snakemake.log[0])
write_figure(snakemake.output, true_modes, **read_datasets(snakemake.input))
