"""Plot where the approaches differ."""

import pandas as pd

from critmode.job import log_to
from critmode.report.files.figures import write_figure
from critmode.studies.skill.plot import skill_figure

log_to(snakemake.log[0])
write_figure(snakemake.output, skill_figure, pd.read_csv(snakemake.input.table))
