"""Find the true slow modes about the steady state of one ocean run."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.recipe import stamp
from critmode.studies.ocean.simulation.linear import linearise
from critmode.studies.ocean.simulation.model import Ocean
from critmode.studies.ocean.simulation.provenance import provenance

log_to(snakemake.log[0])
files, params = snakemake.input, snakemake.params
means = [read_dataset(path) for path in files.means]
settings = params.recipe["simulation"]["linear"]
linear = linearise(Ocean(**params.veros), read_dataset(files.restart), means, settings)
write_dataset(stamp(linear.assign_attrs(provenance()), params.recipe), snakemake.output.linear)
