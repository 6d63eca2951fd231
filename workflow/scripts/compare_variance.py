"""Evaluate the observables of one slice on all slices of its sample."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.studies.pipeline.variance import compare_variance

log_to(snakemake.log[0])
variance = compare_variance(**read_datasets(snakemake.input), reference=snakemake.params.reference)
write_dataset(variance, snakemake.output.variance)
