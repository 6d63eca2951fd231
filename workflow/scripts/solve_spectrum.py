"""Solve the Fokker-Planck eigenproblem at each control value of a case."""

from critmode.report.files.netcdf import write_dataset
from critmode.studies.pipeline.job import start
from critmode.studies.pipeline.spectra import spectrum_sweep

case, _ = start(snakemake)
write_dataset(spectrum_sweep(**case), snakemake.output.spectrum)
