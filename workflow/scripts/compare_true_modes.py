"""Set what is learnt from the ocean's runs beside the modes of the linearised model."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.modes import METHODS
from critmode.studies.ocean.truth import compare_with_truth

log_to(snakemake.log[0])
params = snakemake.params
data = {name: [read_dataset(path) for path in paths] for name, paths in snakemake.input.items()}
modes = {method: data[method] for method in METHODS}
truth = compare_with_truth(
    data["runs"], data["linear"], modes, params.seed, params.detrending, *data["probe"]
)
write_dataset(truth, snakemake.output.truth)
