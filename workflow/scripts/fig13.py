"""Draw Figure 13."""

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_dataset
from critmode.studies.ocean.plots.maps import mode_maps

log_to(snakemake.log[0])
modes = [read_dataset(path) for path in snakemake.input.modes]
write_figure(snakemake.output, mode_maps, modes, read_dataset(snakemake.input.fingerprint))
