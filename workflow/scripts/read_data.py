"""Read, join and clean the files of one data set."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.report.model_file import read_for_analysis

log_to(snakemake.log[0])
files, params = snakemake.input, snakemake.params
record = read_for_analysis(files.inputs, files.baseline, params.reading, params.observable)
write_dataset(record.to_dataset(), snakemake.output.record)
