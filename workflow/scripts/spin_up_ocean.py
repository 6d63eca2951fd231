"""Run one chunk of the ocean's spin-up."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.simulation.experiment import relax
from critmode.studies.ocean.simulation.model import Ocean

log_to(snakemake.log[0])
params = snakemake.params
start = read_dataset(snakemake.input.restart) if snakemake.input.restart else None
restart = relax(Ocean(**params.veros), start, params.meltwater, params.years, ramp_years=0)
write_dataset(restart, snakemake.output.restart)
