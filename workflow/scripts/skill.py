"""Plot the ROC curves of all methods."""

from critmode.report.files.figures import write_figure
from critmode.report.files.logs import log_to
from critmode.report.files.netcdf import read_dataset
from critmode.studies.skill.plot import roc_figure

log_to(snakemake.log[0])
write_figure(snakemake.output, roc_figure, read_dataset(snakemake.input.curves))
