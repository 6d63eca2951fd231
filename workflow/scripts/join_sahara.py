"""Put the vegetation of the Sahara's cells into one table."""

from pathlib import Path

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.studies.cases.transitions import sahara

log_to(snakemake.log[0])
cells = sahara([Path(path) for path in snakemake.input])
write_text(cells.to_csv(lineterminator="\n"), snakemake.output.cells)
