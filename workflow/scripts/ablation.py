"""Tabulate what each special correction of the verdict is worth."""

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.report.files.netcdf import read_dataset
from critmode.studies.skill.ablation import ablation_table

log_to(snakemake.log[0])
scores = [read_dataset(path) for path in snakemake.input.scores]
write_text(ablation_table(scores), snakemake.output.text)
