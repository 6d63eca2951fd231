"""Replay a ramp up to its cutoff, and accumulate the indicators of each observable."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.studies.paper.ramps import ramp_ensemble, ramp_indicators

log_to(snakemake.log[0])
data, params = read_datasets(snakemake.input), snakemake.params
ensemble = ramp_ensemble(**params.case)
indicators = ramp_indicators(ensemble, names=params.observables, window=params.window, **data)
write_dataset(indicators, snakemake.output.indicators)
