"""Learn the slow modes of one ocean run."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.modes import learn_modes
from critmode.studies.ocean.recipe import check_recipe
from critmode.studies.ocean.runs import with_maps

log_to(snakemake.log[0])
run, params = read_dataset(snakemake.input.run), snakemake.params
check_recipe(run, params.recipe)
modes = learn_modes(with_maps(run), snakemake.wildcards.method, params.options, params.share)
write_dataset(modes, snakemake.output.modes)
