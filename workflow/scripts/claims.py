"""Set each checkable statement of the paper beside our result."""

from dataclasses import asdict

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.report.files.jsonfile import read_json, write_json
from critmode.report.files.netcdf import read_datasets
from critmode.studies.claims.table import as_markdown, as_statuses
from critmode.studies.paper.claims.collect import paper_claims

log_to(snakemake.log[0])
paths = dict(zip(snakemake.params.sources, snakemake.input.results, strict=True))
rows = [asdict(claim) for claim in paper_claims(read_datasets(paths))]
rows += [row for path in snakemake.input.more for row in read_json(path)]
write_json(rows, snakemake.output.rows)
write_text(as_markdown(rows), snakemake.output.table)
write_text(as_statuses(rows), snakemake.output.statuses)
