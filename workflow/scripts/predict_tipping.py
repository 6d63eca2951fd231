"""Extrapolate the reconstructed control parameter of each observable to zero."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.studies.pipeline.predictions import predict_tipping

log_to(snakemake.log[0])
tipping = predict_tipping(**read_datasets(snakemake.input), **snakemake.params.lines)
write_dataset(tipping, snakemake.output.tipping)
