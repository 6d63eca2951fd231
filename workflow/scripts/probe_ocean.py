"""Perturb the last ocean run along its slowest mode, with more and less noise."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.recipe import stamp
from critmode.studies.ocean.simulation.model import Ocean
from critmode.studies.ocean.simulation.probe import probe
from critmode.studies.ocean.simulation.provenance import provenance

log_to(snakemake.log[0])
files, params = snakemake.input, snakemake.params
starts, linear = [read_dataset(path) for path in files.restarts], read_dataset(files.linear)
settings = params.recipe["simulation"]
decay = probe(Ocean(**params.veros), starts, linear, settings["runs"]["noise"], settings["probe"])
write_dataset(stamp(decay.assign_attrs(provenance()), params.recipe), snakemake.output.probe)
