"""Refresh the docs' article, its figures and the claims table from the results."""

import shutil
from pathlib import Path

from critmode.job import log_to
from critmode.report.files.atomic import atomic_path, write_text
from critmode.studies.article.page import link_figures

log_to(snakemake.log[0])
docs, files = Path(snakemake.params.docs), snakemake.input
for figure in map(Path, files.figures):
    with atomic_path(docs / "figures" / figure.name) as scratch:
        shutil.copyfile(figure, scratch)
# The repository holds each figure once. The site's build embeds them again.
write_text(link_figures(Path(files.article).read_text("utf-8")), docs / "article.html")
write_text(Path(files.claims).read_text("utf-8"), docs / "claims.md")
