"""Cut the NGRIP core into the cold periods before its warmings."""

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.studies.cases.ngrip import cold_periods, read_ngrip

log_to(snakemake.log[0])
core, onsets = read_ngrip(snakemake.input.core, snakemake.input.onsets)
periods = cold_periods(core, onsets, **snakemake.params.lengths)
write_text(periods.to_csv(index=False, lineterminator="\n"), snakemake.output.periods)
