"""Describe the diffusion coordinates of a slice, and fit polynomials to the first."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.studies.pipeline.observables import fit_observables

log_to(snakemake.log[0])
observables = fit_observables(**read_datasets(snakemake.input), names=snakemake.params.variables)
write_dataset(observables, snakemake.output.observables)
