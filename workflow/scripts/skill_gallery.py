"""Refresh the docs' skill tables from the results."""

from pathlib import Path

from critmode.job import log_to
from critmode.report.files.atomic import atomic_path, write_text

log_to(snakemake.log[0])
docs = Path(snakemake.params.docs)
with atomic_path(docs / "figures" / "skill.png") as scratch:
    scratch.write_bytes(Path(snakemake.input.figure).read_bytes())
page = [
    "# Skill tables",
    "Written by `./run snakemake skill-gallery`. [Skill](skill.md) has the method and the limits.",
    *(
        Path(path).read_text("utf-8").replace("### ", "## ")
        for path in (snakemake.input.tables, snakemake.input.ablation)
    ),
    "## Where the approaches differ",
    "The cases in which they lie at least 20 points apart. The dotted line marks 5%.",
    "![Detections and false alarms by case](figures/skill.png)",
]
write_text("\n\n".join(part.strip() for part in page) + "\n", docs / "skill-tables.md")
