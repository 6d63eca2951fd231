"""Follow a model's fixed points through its bifurcations."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.pipeline.skeleton import branch

log_to(snakemake.log[0])
write_dataset(branch(**snakemake.params.case), snakemake.output.branch)
