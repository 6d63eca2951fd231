"""Count the detections and false alarms in the measured sets, and draw their ratios."""

import pandas as pd

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.report.files.figures import write_figure
from critmode.studies.cases.transitions import markdown_table, transitions_figure

log_to(snakemake.log[0])
judged = pd.concat(pd.read_csv(path) for path in snakemake.input)
write_text(markdown_table(judged), snakemake.output.table)
write_figure([snakemake.output.figure], transitions_figure, judged)
