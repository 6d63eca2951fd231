"""Run one chunk of a noisy equilibrium run."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.simulation.experiment import noisy_chunk
from critmode.studies.ocean.simulation.model import Ocean
from critmode.studies.ocean.simulation.provenance import provenance

log_to(snakemake.log[0])
params, meltwater = snakemake.params, float(snakemake.wildcards.meltwater)
start = read_dataset(snakemake.input.restart)
restart, means = noisy_chunk(Ocean(**params.veros), start, meltwater, params.runs)
write_dataset(means.assign_attrs(provenance()), snakemake.output.means)
write_dataset(restart, snakemake.output.restart)
