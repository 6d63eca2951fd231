"""Set the paper's statements on Veros beside our ocean's results."""

from dataclasses import asdict

from critmode.job import log_to
from critmode.report.files.jsonfile import read_json, write_json
from critmode.report.files.netcdf import read_datasets
from critmode.studies.ocean.claims import ocean_claims

log_to(snakemake.log[0])
files = dict(snakemake.input.items())
verdicts = [read_json(path) for path in files.pop("verdicts")]
claims = ocean_claims(verdicts, **read_datasets(files))
write_json([asdict(claim) for claim in claims], snakemake.output.claims)
