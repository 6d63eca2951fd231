"""Learn the diffusion coordinates of one simulated slice."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.paper.coordinates import diffusion_coordinates

log_to(snakemake.log[0])
sample = read_dataset(snakemake.input.sample)
write_dataset(diffusion_coordinates(sample, **snakemake.params.dmap), snakemake.output.coordinates)
