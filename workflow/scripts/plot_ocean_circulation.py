"""Draw the circulation of the spun-up ocean."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.ocean.plots.model import circulation

log_to(snakemake.log[0])
write_figure(snakemake.output, circulation, **read_datasets(snakemake.input))
