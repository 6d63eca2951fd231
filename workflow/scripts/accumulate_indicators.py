"""Replay a ramp up to its cutoff, and accumulate the indicators of each observable."""

from critmode.report.files.netcdf import write_dataset
from critmode.studies.pipeline.job import start
from critmode.studies.pipeline.ramps import ramp_ensemble, ramp_indicators

case, data = start(snakemake)
indicators = ramp_indicators(ramp_ensemble(**case), **data, **snakemake.params.indicators)
write_dataset(indicators, snakemake.output.indicators)
