"""Run the README's example with a critmode that is installed outside its checkout.

It writes into the working directory, and runs on any system.
"""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
from matplotlib.image import imread

import critmode

readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
code = "".join(readme.split("```")[1::2])
commands = re.findall(r"^critmode (.*)", code, re.MULTILINE)
commands.append("map example/near.csv --baseline example/baseline.csv --out example/map")
for command in commands:
    subprocess.run([Path(sysconfig.get_path("scripts"), "critmode"), *command.split()], check=True)

folder = Path("example")
near, baseline = critmode.read(folder / "near.csv"), critmode.read(folder / "baseline.csv")
result = critmode.analyze(near, baseline=baseline)
result.plot().savefig(folder / "result.png")

assert Path(critmode.__file__).is_relative_to(sys.prefix), critmode.__file__
for name in ("results", "map"):
    assert "data:image/svg" in (folder / name / "report.html").read_text(encoding="utf-8"), name
assert result.verdict == "slowing", result
assert np.ptp(imread(folder / "result.png")[..., :3], axis=-1).any(), "the plot holds no colour"
studies = [name for name in sys.modules if name.startswith("critmode.studies")]
assert not studies, studies
