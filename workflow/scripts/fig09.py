"""Draw Figure 9."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.paper.plots.tipping_times import each_observable

log_to(snakemake.log[0])
write_figure(snakemake.output, each_observable, **read_datasets(snakemake.input))
