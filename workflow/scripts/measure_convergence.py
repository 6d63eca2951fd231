"""Compare diffusion maps of growing samples with the Fokker-Planck modes."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.paper.convergence import measure_convergence

log_to(snakemake.log[0])
write_dataset(measure_convergence(**snakemake.params.case), snakemake.output.result)
