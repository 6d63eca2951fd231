"""Sum up the scores of all cases as tables."""

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.report.files.netcdf import read_dataset
from critmode.studies.skill.summary import markdown_tables, pooling_table, skill_table

log_to(snakemake.log[0])
scores = [read_dataset(path) for path in snakemake.input.scores]
table = skill_table(scores)
write_text(table.to_csv(index=False, float_format="%.4g"), snakemake.output.table)
write_text(markdown_tables(table) + pooling_table(scores), snakemake.output.text)
