"""Fetch one pinned file and check its SHA-256."""

from critmode.report.files.logs import log_to
from critmode.studies.cases.retrieve import retrieve

log_to(snakemake.log[0])
url, sha256 = snakemake.params.source["url"], snakemake.params.source["sha256"]
retrieve(snakemake.wildcards.file, url, sha256, snakemake.params.folder, snakemake.output.file)
