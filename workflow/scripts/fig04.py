"""Draw Figure 4."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.paper.plots.reconstruction import reconstructed_modes

log_to(snakemake.log[0])
write_figure(snakemake.output, reconstructed_modes, **read_datasets(snakemake.input))
