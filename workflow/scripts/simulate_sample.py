"""Simulate the point clouds of a case."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.paper.samples import sample_states

log_to(snakemake.log[0])
write_dataset(sample_states(**snakemake.params.case), snakemake.output.sample)
