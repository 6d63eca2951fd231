"""Solve the Fokker-Planck eigenproblem at each control value of a case."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.paper.spectra import spectrum_sweep

log_to(snakemake.log[0])
write_dataset(spectrum_sweep(**snakemake.params.case), snakemake.output.spectrum)
