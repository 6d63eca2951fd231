"""Refresh the docs' gallery and claims table from the results."""

import shutil
from pathlib import Path

from critmode.job import log_to
from critmode.report.files.atomic import atomic_path, write_text

log_to(snakemake.log[0])
docs = Path(snakemake.params.docs)
page = [
    "# Gallery",
    "Written by `./run snakemake gallery`. The numbers are in [claims](claims.md).",
]
for figure, caption in zip(snakemake.input.figures, snakemake.params.captions, strict=True):
    name = Path(figure).name
    with atomic_path(docs / "figures" / name) as scratch:
        shutil.copyfile(figure, scratch)
    stem = Path(figure).stem
    title = f"Figure {int(stem[3:])}" if stem[:3] == "fig" else stem.replace("_", " ").capitalize()
    page += [f"## {title}", f"![{title}](figures/{name})", caption]
page += ["## Table I", Path(snakemake.input.table).read_text("utf-8").strip()]
write_text("\n\n".join(page) + "\n", docs / "gallery.md")
write_text(Path(snakemake.input.claims).read_text("utf-8"), docs / "claims.md")
