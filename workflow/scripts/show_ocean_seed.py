"""Copy the results of the ocean's median seed to where the figures read them."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.seeds import nearest_median

log_to(snakemake.log[0])
files, seeds, count = snakemake.input, snakemake.params.seeds, len(snakemake.output)
ratios = [read_dataset(path)["variance_ratio"] for path in files[::count]]
place = nearest_median([each.sel(observable="projection")[-1] for each in ratios])
for source, target in zip(files[place * count :], snakemake.output, strict=False):
    result = read_dataset(source)
    if "origin" in result.attrs:
        result.attrs["origin"] += f"; seed {seeds[place]}, the median of {len(seeds)}"
    write_dataset(result, target)
