"""Measure the circulation and the salt budget of the spun-up ocean."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.simulation.model import Ocean
from critmode.studies.ocean.simulation.provenance import provenance
from critmode.studies.ocean.simulation.survey import survey

log_to(snakemake.log[0])
spin_up = [read_dataset(path) for path in snakemake.input.spin_up]
surveyed = survey(Ocean(**snakemake.params.veros), spin_up)
write_dataset(surveyed.assign_attrs(provenance()), snakemake.output.survey)
