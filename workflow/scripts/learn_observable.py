"""Learn a data set's slow modes."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.verdict.pipeline import learn, prepare_record

log_to(snakemake.log[0])
stored = read_dataset(snakemake.input.record)
record, settings = prepare_record(stored, snakemake.params.settings)
modes = learn(record, settings, read_dataset(snakemake.input.decomposition))
write_dataset(modes, snakemake.output.modes)
