"""Draw Figure 2."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets
from critmode.studies.paper.plots.eigenvalues import eigenvalue_sweeps

log_to(snakemake.log[0])
write_figure(snakemake.output, eigenvalue_sweeps, **read_datasets(snakemake.input))
