"""Drive an ensemble towards its bifurcation, and note when each member tips."""

from critmode.report.files.netcdf import write_dataset
from critmode.studies.pipeline.job import start
from critmode.studies.pipeline.ramps import ramp_ensemble, simulate_ramp

case, _ = start(snakemake)
ramp = simulate_ramp(ramp_ensemble(**case), **snakemake.params.cutoff)
write_dataset(ramp, snakemake.output.ramp)
