"""Draw Figure 11."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.ocean.plots.series import time_series

log_to(snakemake.log[0])
write_figure(snakemake.output, time_series, **read_datasets(snakemake.input))
