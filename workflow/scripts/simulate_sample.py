"""Simulate the point clouds of a case."""

from critmode.report.files.netcdf import write_dataset
from critmode.studies.pipeline.job import start
from critmode.studies.pipeline.samples import sample_states

case, _ = start(snakemake)
write_dataset(sample_states(**case), snakemake.output.sample)
