"""Follow the observables of the last ocean run through all runs."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.comparison import compare_runs
from critmode.studies.ocean.runs import with_maps

log_to(snakemake.log[0])
runs = [with_maps(read_dataset(path)) for path in snakemake.input.runs]
modes = [read_dataset(path) for path in snakemake.input.modes]
params = snakemake.params
comparison = compare_runs(runs, modes, params.shown, params.options)
write_dataset(comparison, snakemake.output.comparison)
