"""Run a ramp with each seed, and predict its tipping time."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.paper.repeats.ramps import repeat_ramp

log_to(snakemake.log[0])
params, branch = snakemake.params, read_dataset(snakemake.input.branch)
measures = repeat_ramp(params.cases, branch, params.observables, **params.tipping, fits=params.fits)
write_dataset(measures, snakemake.output.measures)
