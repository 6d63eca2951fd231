"""Run the tutorial and the guides as a reader would, and refresh their output and pictures.

``./run python docs/examples.py [PAGE...]``. The README's picture of a report needs Chromium.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

from critmode.cli import main

DOCS = Path(__file__).resolve().parent
PAGES = [DOCS / "tutorial.md", *sorted(DOCS.glob("guides/*.md"))]
BLOCK = re.compile(r"^```(sh|python|text)\n(.*?)^```", re.M | re.S)


def run(page: Path) -> str:
    """Run its blocks in the working folder. Returns it with what they printed as its output."""
    names: dict[str, Any] = {}
    printed = ""

    def block(match: re.Match[str]) -> str:
        nonlocal printed
        kind, text = match.groups()
        if kind == "text":
            return f"```text\n{printed}```"
        with redirect_stdout(io.StringIO()) as output:
            if kind == "python":
                exec(text, names)
            for program, *words in map(shlex.split, text.splitlines() if kind == "sh" else []):
                if program != "critmode" or main(words):
                    raise RuntimeError(f"{page.name}: this failed: {text}")
        printed = output.getvalue()
        return match[0]

    try:
        return BLOCK.sub(block, page.read_text(encoding="utf-8"))
    finally:
        plt.close("all")


def pictures(text: str) -> list[str]:
    """The files that a page's code saves, and docs/figures/ keeps."""
    return re.findall(r'savefig\("(.*?)"', text)


def photograph(report: Path, picture: Path) -> None:
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        sys.exit(f"examples: {picture.name} needs chromium or google-chrome on the PATH")
    options = ["--headless", "--hide-scrollbars", "--window-size=940,860"]
    # Chromium refuses its sandbox to root, as in a container.
    options += ["--no-sandbox"] * (os.getuid() == 0)
    # The page is a local file, so the browser has no need of the network.
    options += ["--disable-background-networking", "--disable-component-update", "--no-first-run"]
    command = [browser, *options, f"--screenshot={picture}", report.resolve().as_uri()]
    subprocess.run(command, check=True, capture_output=True)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            page.write_text(text := run(page), encoding="utf-8")
            for name in pictures(text):
                shutil.copyfile(name, DOCS / "figures" / name)
            if page == PAGES[0]:
                photograph(Path("results/report.html"), DOCS / "figures" / "report.png")
