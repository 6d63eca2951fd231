"""Simulate a sample with each seed, and measure its diffusion maps."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.studies.paper.repeats.maps import repeat_maps

log_to(snakemake.log[0])
params = snakemake.params
measures = repeat_maps(params.cases, params.maps, params.reference, read_datasets(snakemake.input))
write_dataset(measures, snakemake.output.measures)
