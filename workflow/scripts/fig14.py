"""Draw Figure 14."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_dataset
from critmode.studies.ocean.plots.maps import local_kernel_maps

log_to(snakemake.log[0])
modes = [read_dataset(path) for path in snakemake.input.modes]
write_figure(snakemake.output, local_kernel_maps, modes, read_dataset(snakemake.input.fingerprint))
