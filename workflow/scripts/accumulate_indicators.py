"""Replay a ramp up to its cutoff, and accumulate the indicators of each observable."""

from critmode.report.files.logs import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.studies.paper.observables import named_observables
from critmode.studies.paper.ramps import ramp_ensemble
from critmode.warning.ensemble import ensemble_indicators

log_to(snakemake.log[0])
data, params = read_datasets(snakemake.input), snakemake.params
ensemble = ramp_ensemble(**params.case)
named = named_observables(list(ensemble.model.variables), data.get("observables"))
chosen = {name: named[name] for name in params.observables}
indicators = ensemble_indicators(ensemble, chosen, params.window, data["ramp"]["cutoff"].item())
write_dataset(indicators, snakemake.output.indicators)
