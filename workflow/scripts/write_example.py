"""Simulate the example data set."""

from pathlib import Path

from critmode.cli.example import write_example
from critmode.job import log_to

log_to(snakemake.log[0])
write_example(Path(snakemake.output.near).parent, snakemake.params.seed)
