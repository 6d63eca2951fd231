"""Test every cell of one data set's field, and draw the maps."""

from pathlib import Path

from critmode.cli.cluster import cluster
from critmode.job import log_to
from critmode.records.options import ReadOptions
from critmode.records.read import read_record
from critmode.report.map_outputs import write_map

log_to(snakemake.log[0])
params, folder = snakemake.params, Path(snakemake.output.report).parent
record = read_record(
    snakemake.input.inputs, snakemake.input.baseline, ReadOptions.of(params.reading)
)
with cluster(params.scheduler):
    write_map(record, params.settings, params.command, folder)
