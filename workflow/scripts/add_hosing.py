"""Put the hosing beside CESM's overturning."""

from pathlib import Path

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.studies.cases.collapse import with_hosing

log_to(snakemake.log[0])
table = with_hosing(Path(snakemake.input.amoc))
write_text(table.to_csv(lineterminator="\n"), snakemake.output.table)
