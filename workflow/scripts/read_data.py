"""Read, join and clean the files of one data set."""

from critmode.job import log_to
from critmode.records.options import ReadOptions
from critmode.records.read import read_record
from critmode.report.files.netcdf import write_dataset

log_to(snakemake.log[0])
options = ReadOptions.of(snakemake.params.reading)
record = read_record(snakemake.input.inputs, snakemake.input.baseline, options)
write_dataset(record.to_dataset(), snakemake.output.record)
