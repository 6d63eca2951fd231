"""Write a model's report, with its figures and summary."""

from pathlib import Path

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets
from critmode.studies.pipeline.page import write_model_report

log_to(snakemake.log[0])
write_model_report(Path(snakemake.output.report).parent, **read_datasets(snakemake.input))
