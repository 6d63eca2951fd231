"""Copy the results of the ocean's median seed to where the figures read them."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.runs import median_seed

log_to(snakemake.log[0])
files, seeds, count = snakemake.input, snakemake.params.seeds, len(snakemake.output)
place = median_seed([read_dataset(path) for path in files[::count]])
for source, target in zip(files[place * count :], snakemake.output, strict=False):
    result = read_dataset(source)
    if "origin" in result.attrs:
        result.attrs["origin"] += f"; seed {seeds[place]}, the median of {len(seeds)}"
    write_dataset(result, target)
