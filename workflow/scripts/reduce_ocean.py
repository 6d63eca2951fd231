"""Reduce one record of Veros output to box means, streamfunctions and deep maps."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.ocean.recipe import reduce_record

log_to(snakemake.log[0])
files, params = snakemake.input, snakemake.params
reduced = reduce_record(
    files.averages, files.overturning, snakemake.wildcards.record, params.record, params.recipe
)
write_dataset(reduced, snakemake.output.reduced)
