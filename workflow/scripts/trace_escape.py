"""Find the basin boundary and the instanton of a planar case."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.pipeline.skeleton import escape_route

log_to(snakemake.log[0])
case = snakemake.params.case
route = escape_route(case["model"], case["controls"][0], case.get("sigma"))
write_dataset(route, snakemake.output.route)
