"""Write Table I."""

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.report.files.netcdf import read_dataset
from critmode.studies.ocean.table import as_markdown, top_variables

log_to(snakemake.log[0])
table = top_variables([read_dataset(path) for path in snakemake.input.modes])
write_text(table.to_csv(index=False, lineterminator="\n"), snakemake.output.csv)
write_text(as_markdown(table), snakemake.output.markdown)
