"""Find the basin boundary and the instanton of a planar case."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.paper.skeleton import escape_route

log_to(snakemake.log[0])
params = snakemake.params
write_dataset(escape_route(params.model, params.controls[0], params.sigma), snakemake.output.route)
