"""Learn the diffusion coordinates of one simulated slice."""

from critmode.report.files.netcdf import write_dataset
from critmode.studies.pipeline.coordinates import diffusion_coordinates
from critmode.studies.pipeline.job import start

case, data = start(snakemake)
write_dataset(diffusion_coordinates(**data, **case), snakemake.output.coordinates)
