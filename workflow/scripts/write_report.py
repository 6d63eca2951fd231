"""Write a data set's report and its companion files."""

from pathlib import Path

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset
from critmode.report.outputs import write_results
from critmode.verdict.result import Result

log_to(snakemake.log[0])
record = read_dataset(snakemake.input.record)
result = Result.from_dataset(read_dataset(snakemake.input.result))
write_results(record, result, snakemake.params.command, Path(snakemake.output.report).parent)
