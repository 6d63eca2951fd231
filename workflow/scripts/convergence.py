"""Draw the convergence of the diffusion map."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_dataset
from critmode.studies.paper.plots.convergence import convergence_figure

log_to(snakemake.log[0])
write_figure(snakemake.output, convergence_figure, read_dataset(snakemake.input.result))
