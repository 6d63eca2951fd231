"""Read a file, analyse it and plot it, with a critmode that is installed outside its checkout."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.image import imread

import critmode

folder = Path(sys.argv[1])
near, baseline = critmode.read(folder / "near.csv"), critmode.read(folder / "baseline.csv")
result = critmode.analyze(near, baseline=baseline)
result.plot().savefig(folder / "result.png")

assert Path(critmode.__file__).is_relative_to(sys.prefix), critmode.__file__
assert result.verdict == "slowing", result
assert np.ptp(imread(folder / "result.png")[..., :3], axis=-1).any(), "the plot holds no colour"
studies = [name for name in sys.modules if name.startswith("critmode.studies")]
assert not studies, studies
