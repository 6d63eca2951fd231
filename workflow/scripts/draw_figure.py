"""Draw one row of the table of figures."""

from pkgutil import resolve_name

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.report.files.netcdf import read_datasets

log_to(snakemake.log[0])
data, params = read_datasets(snakemake.input), snakemake.params
write_figure(snakemake.output, resolve_name(params.function), **data, **params.numbers)
