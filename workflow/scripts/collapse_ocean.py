"""Let each seed's last ocean run collapse, and average the paths."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.simulation.experiment import mean_collapse_path
from critmode.studies.ocean.simulation.model import Ocean
from critmode.studies.ocean.simulation.provenance import provenance

log_to(snakemake.log[0])
params = snakemake.params
restarts = dict(zip(params.seeds, map(read_dataset, snakemake.input.restarts), strict=True))
means = mean_collapse_path(Ocean(**params.veros), restarts, params.runs, params.collapse)
write_dataset(means.assign_attrs(provenance()), snakemake.output.means)
