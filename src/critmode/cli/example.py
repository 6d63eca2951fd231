"""A simulated data set to try the command line on."""

import logging
from pathlib import Path

import pandas as pd

from critmode.errors import InputError
from critmode.models.five_box import FiveBox
from critmode.report.files.folder import check_folder, write_together
from critmode.simulation.ensemble import Ensemble

logger = logging.getLogger(__name__)

HOSING = {"near.csv": 0.3, "baseline.csv": 0.1}
SAMPLES, INTERVAL = 2000, 20
_TITLE = "# critmode example"


def write_example(folder: Path, seed: int = 0) -> list[Path]:
    """Write the five-box ocean's salinities near its fold and far from it; returns the paths."""
    check_folder(folder, HOSING)
    paths = [folder / name for name in HOSING]
    for path in paths:
        if path.exists() and not path.read_bytes().startswith(_TITLE.encode()):
            raise InputError(f"{path} exists and is not an earlier example. Change --out.")
    texts = [_table(hosing, 2 * seed + i) for i, hosing in enumerate(HOSING.values())]
    write_together({path: text.encode() for path, text in zip(paths, texts, strict=True)})
    return paths


def _table(hosing: float, seed: int) -> str:
    logger.info("simulating the five-box model at a hosing of %g Sv", hosing)
    model = FiveBox(H=hosing)
    run = Ensemble(
        model,
        duration=INTERVAL * (SAMPLES - 1),
        dt=0.5,
        sample_interval=INTERVAL,
        burn_in=2000,
        seed=seed,
    )
    table = pd.DataFrame(1000 * run.paths()["state"].values[0], columns=list(model.variables))
    table.insert(0, "year", run.time.round().astype(int))
    return (
        f"{_TITLE}: the five-box model of the Atlantic overturning (Wood et al. 2019)\n"
        f"# Simulated salinities in g/kg at a hosing of {hosing} Sv; it tips at 0.3214 Sv.\n"
    ) + table.to_csv(index=False, float_format="%.6f", lineterminator="\n")
