"""Choose a model's settings from its branch."""

from critmode.report.files.netcdf import write_dataset
from critmode.studies.pipeline.job import start
from critmode.studies.pipeline.plan import plan_model

case, data = start(snakemake)
write_dataset(plan_model(**data, **case), snakemake.output.plan)
