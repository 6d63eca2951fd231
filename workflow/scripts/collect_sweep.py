"""Gather the hysteresis sweep into one table."""

from critmode.job import log_to
from critmode.records.formats.files import read_columns
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.recipe import stamp
from critmode.studies.ocean.sweep import collect_sweep, given_sweep

log_to(snakemake.log[0])
recipe = snakemake.params.recipe
if "files" in recipe:
    sweep = given_sweep(**read_columns(snakemake.input[0], ["meltwater", "amoc"], ["path"]))
else:
    sweep = collect_sweep([read_dataset(path) for path in snakemake.input.legs])
write_dataset(stamp(sweep, recipe), snakemake.output.sweep)
