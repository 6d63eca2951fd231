"""Fetch one pinned file and check its SHA-256."""

from critmode.job import log_to
from critmode.studies.cases.retrieve import retrieve

log_to(snakemake.log[0])
params = snakemake.params
retrieve(
    snakemake.wildcards.file, folder=params.folder, target=snakemake.output.file, **params.source
)
