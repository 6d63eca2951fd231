"""Test whether a data set's modes slow down."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.verdict.pipeline import judge, prepare_record

log_to(snakemake.log[0])
stored = read_dataset(snakemake.input.record)
record, settings = prepare_record(stored, snakemake.params.settings)
decomposition = read_dataset(snakemake.input.decomposition)
result = judge(record, settings, decomposition, read_dataset(snakemake.input.modes))
write_dataset(result.to_dataset(), snakemake.output.result)
