"""Score some cases with one special correction of the verdict left out."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.skill.ablation import score_without

log_to(snakemake.log[0])
params = snakemake.params
scores = score_without(snakemake.wildcards.correction, params.draws, params.seed)
write_dataset(scores, snakemake.output.scores)
