"""Draw Figure 6."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.paper.plots.well_observables import well_observables

log_to(snakemake.log[0])
write_figure(snakemake.output, well_observables, **read_datasets(snakemake.input))
