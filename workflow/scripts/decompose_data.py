"""Reduce a data set and find its diffusion coordinates."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.verdict.pipeline import decompose, prepare_record

log_to(snakemake.log[0])
stored = read_dataset(snakemake.input.record)
record, settings = prepare_record(stored, snakemake.params.settings)
write_dataset(decompose(record, settings), snakemake.output.decomposition)
