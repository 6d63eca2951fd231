"""Draw Figure 10."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.ocean.plots.series import bifurcation_diagram

log_to(snakemake.log[0])
write_figure(snakemake.output, bifurcation_diagram, **read_datasets(snakemake.input))
