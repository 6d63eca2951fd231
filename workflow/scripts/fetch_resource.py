"""Fetch one file of resources/, for a workflow that was loaded by URL."""

from critmode.job import log_to
from critmode.report.files.atomic import atomic_path
from critmode.studies.cases.retrieve import download

log_to(snakemake.log[0])
with atomic_path(snakemake.output.file) as scratch:
    download(snakemake.params.url, scratch)
