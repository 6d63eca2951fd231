"""Drive an ensemble through the fold, and note when each member tips."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.paper.ramps import ramp_ensemble, simulate_ramp

log_to(snakemake.log[0])
ensemble = ramp_ensemble(**snakemake.params.case)
write_dataset(simulate_ramp(ensemble, snakemake.params.tipped_share), snakemake.output.ramp)
