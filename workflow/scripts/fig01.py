"""Draw Figure 1."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.paper.plots.modes_1d import eigenfunctions_1d

log_to(snakemake.log[0])
write_figure(snakemake.output, eigenfunctions_1d, **read_datasets(snakemake.input))
