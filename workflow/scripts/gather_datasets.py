"""Gather the ratios of all rows of the sheet in one table and one forest plot."""

from pathlib import Path

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.report.files.figures import write_figure
from critmode.report.gathered import ratio_table, table_figure

log_to(snakemake.log[0])
paths = map(Path, snakemake.input.results)
table = ratio_table(dict(zip(snakemake.params.names, paths, strict=True)))
write_text(table.to_csv(float_format="%.4g"), snakemake.output.table)
write_figure(snakemake.output.figure, table_figure, table)
