"""Let the ocean settle at the next value of F in the hysteresis sweep."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.simulation.experiment import relax
from critmode.studies.ocean.simulation.model import Ocean
from critmode.studies.ocean.simulation.provenance import provenance

log_to(snakemake.log[0])
params, meltwater = snakemake.params, float(snakemake.wildcards.meltwater)
start = read_dataset(snakemake.input.restart)
restart = relax(Ocean(**params.veros), start, meltwater, params.years, params.ramp_years)
write_dataset(
    restart.assign_attrs(way=snakemake.wildcards.way, **provenance()), snakemake.output.restart
)
