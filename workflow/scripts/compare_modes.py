"""Correlate diffusion coordinates with Fokker-Planck eigenfunctions."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.studies.pipeline.agreement import compare_modes

log_to(snakemake.log[0])
agreement = compare_modes(**read_datasets(snakemake.input), modes=snakemake.params.modes)
write_dataset(agreement, snakemake.output.agreement)
