"""Run one round of edge tracking."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.simulation.edge import bracket, track
from critmode.studies.ocean.simulation.model import Ocean
from critmode.studies.ocean.simulation.provenance import provenance

log_to(snakemake.log[0])
settings = snakemake.params.edge
starts = [read_dataset(path) for path in snakemake.input.restarts]
pair = starts[0] if len(starts) == 1 else bracket(*starts, settings)
pair, means = track(Ocean(**snakemake.params.veros), pair, settings)
write_dataset(means.assign_attrs(provenance()), snakemake.output.means)
write_dataset(pair, snakemake.output.restart)
