"""Compare the ocean's learnt modes with its edge state."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.fingerprint import fingerprint
from critmode.studies.ocean.modes import METHODS

log_to(snakemake.log[0])
files = snakemake.input
edge = read_dataset(files.edge) if files.get("edge") else None
modes = {method: [read_dataset(path) for path in files[method]] for method in METHODS}
far, base, near, comparison = map(
    read_dataset, (files.far, files.base, files.near, files.comparison)
)
matched = fingerprint(edge, far, base, near, modes, comparison, snakemake.params.share)
write_dataset(matched, snakemake.output.fingerprint)
