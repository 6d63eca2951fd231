"""Compare a model's candidate observables, and store the recommended one and its sensors."""

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets, write_dataset
from critmode.studies.pipeline.comparison import compare_observables

log_to(snakemake.log[0])
data = read_datasets(snakemake.input)
comparison, model, sensors = compare_observables(**data, sensors=snakemake.params.sensors)
write_dataset(comparison, snakemake.output.comparison)
write_dataset(model.to_dataset(), snakemake.output.model)
write_dataset(sensors.to_dataset(), snakemake.output.sensors)
