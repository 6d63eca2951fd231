"""Test whether the last ocean run is slower than the first."""

from critmode.job import log_to
from critmode.report.files.jsonfile import write_json
from critmode.report.files.netcdf import read_dataset
from critmode.studies.ocean.verdict import judge

log_to(snakemake.log[0])
runs = [read_dataset(path) for path in snakemake.input.runs]
write_json(judge(runs, snakemake.params.seed), snakemake.output.verdict)
