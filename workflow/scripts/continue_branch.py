"""Follow a model's fixed points through its folds."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.paper.skeleton import branch

log_to(snakemake.log[0])
write_dataset(branch(**snakemake.params.case), snakemake.output.branch)
