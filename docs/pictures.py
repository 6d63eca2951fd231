"""Redraw the pictures that come from the workflow: its DAGs, and the guide's model.

``./run python docs/pictures.py``. It needs Graphviz.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
GUIDE = (DOCS / "guides" / "equations.md").read_text(encoding="utf-8")


def snakemake(folder: Path, *arguments: str) -> bytes:
    command = ["snakemake", *arguments, "--snakefile", DOCS.parent / "Snakefile"]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, language in (("my_models.py", "python"), ("mine.yaml", "yaml")):
            (folder / name).write_text(re.findall(rf"```{language}\n(.*?)```", GUIDE, re.S)[0])
        for name, target, direction in (
            ("pipeline", "model-lake", "TB"),
            ("dag", "reproduce-all", "LR"),
        ):
            graph = snakemake(folder, target, "--rulegraph", "--configfile", "mine.yaml")
            # An arrow is left out where a longer path implies it.
            graph = subprocess.run(["tred"], input=graph, check=True, stdout=subprocess.PIPE).stdout
            command = ["dot", "-Tpng", f"-Grankdir={direction}", "-Granksep=0.3", "-Nheight=0.3"]
            picture = subprocess.run(
                command, input=graph, check=True, stdout=subprocess.PIPE
            ).stdout
            (DOCS / "figures" / f"{name}.png").write_bytes(picture)
        snakemake(folder, "model-lake", "--configfile", "mine.yaml")
        for name in re.findall(r"figures/lake_(\w+\.png)", GUIDE):
            shutil.copyfile(
                folder / "results/models/lake" / name, DOCS / "figures" / f"lake_{name}"
            )
