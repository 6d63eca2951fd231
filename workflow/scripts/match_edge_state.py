"""Compare the ocean's learnt modes with its edge state or its mean collapse path."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.fingerprint import fingerprint
from critmode.studies.ocean.modes import METHODS
from critmode.studies.ocean.runs import with_maps

log_to(snakemake.log[0])
files = snakemake.input
edge = read_dataset(files.edge) if files.get("edge") else None
modes = {method: [read_dataset(path) for path in files[method]] for method in METHODS}
far, near, base = (with_maps(read_dataset(path)) for path in [*files.ends, *files.base])
comparison = read_dataset(files.comparison)
matched = fingerprint(edge, far, base, near, modes, comparison, snakemake.params.share)
write_dataset(matched, snakemake.output.fingerprint)
