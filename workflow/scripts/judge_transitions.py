"""Analyse each record of one measured set."""

from pathlib import Path

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.studies.cases.transitions import judge

log_to(snakemake.log[0])
judged = judge(snakemake.wildcards.measured, [Path(path) for path in snakemake.input])
write_text(judged.to_csv(index=False, lineterminator="\n"), snakemake.output.records)
