"""Run the methods on the draws of one simulated case."""

from critmode.job import log_to
from critmode.report.files.netcdf import write_dataset
from critmode.studies.skill.scoring import score_case

log_to(snakemake.log[0])
params = snakemake.params
scores = score_case(
    snakemake.wildcards.situation,
    params.draws,
    params.seed,
    params.max_points,
    compared=params.compared,
)
write_dataset(scores, snakemake.output.scores)
