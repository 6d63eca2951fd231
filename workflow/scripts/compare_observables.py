"""Compare a model's candidate observables, and store the recommended one."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.report.model_file import model_dataset
from critmode.studies.pipeline.comparison import compare_observables

log_to(snakemake.log[0])
comparison, model = compare_observables(**read_datasets(snakemake.input))
write_dataset(comparison, snakemake.output.comparison)
write_dataset(model_dataset(model), snakemake.output.model)
