"""Write the replication article."""

from pathlib import Path

import pandas as pd

from critmode.job import log_to
from critmode.report.files.atomic import write_text
from critmode.report.files.jsonfile import read_json
from critmode.studies.article.page import embed_figures, render_article

log_to(snakemake.log[0])
files = snakemake.input
claims, provenance = read_json(files.claims), read_json(files.provenance)
page = render_article(claims, pd.read_csv(files.table), provenance, snakemake.params.changed)
write_text(embed_figures(page, Path(files.figures[0]).parent), snakemake.output.article)
