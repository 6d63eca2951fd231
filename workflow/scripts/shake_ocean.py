"""Move the ocean to the sweep's side branch with a spell of strong noise."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.simulation.experiment import shake
from critmode.studies.ocean.simulation.model import Ocean

log_to(snakemake.log[0])
params, start = snakemake.params, read_dataset(snakemake.input.restart)
restart = shake(Ocean(**params.veros), start, params.meltwater[0], params.shake)
write_dataset(restart, snakemake.output.restart)
