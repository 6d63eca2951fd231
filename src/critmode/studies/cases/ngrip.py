"""The cold periods of the NGRIP ice core, each ending in an abrupt warming."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from critmode.errors import InputError

B2K_MINUS_BP = 50


def read_ngrip(core: str | Path, onsets: str | Path) -> tuple[pd.DataFrame, pd.Series]:
    """The core's decadal values, and the age (years BP) of each warming by its name."""
    events = pd.read_csv(onsets, sep="\t", comment="#", index_col="Event")
    return pd.read_csv(core, comment="#", encoding="utf-8"), events["Age"] - B2K_MINUS_BP


def cold_periods(
    core: pd.DataFrame, onsets: pd.Series, margin: float, shortest: float
) -> pd.DataFrame:
    """The rows of each cold period, with the warming that ends it in the column ``warming``.

    Between two warmings the climate is first mild and then cold. The cooling is placed where a
    single step best fits log calcium, which is several times higher in the cold. ``margin`` years
    are cut off both ends, to keep the transitions out, and ``shortest`` years must remain.
    """
    periods = []
    for (name, onset), (_, previous) in pairwise(onsets.sort_values().items()):
        cycle = core[core["Age_BP"].between(onset + margin, previous)].sort_values("Age_BP")
        known = cycle.dropna(subset="Ca")
        if len(known) < 2:
            continue
        cooling = known["Age_BP"].iloc[_step(np.log(known["Ca"].to_numpy()))]
        if cooling - onset - 2 * margin >= shortest:
            periods.append(cycle[cycle["Age_BP"] <= cooling - margin].assign(warming=name))
    if not periods:
        raise InputError(f"no cold period lasts {shortest:g} years beyond its margins")
    return pd.concat(periods[::-1], ignore_index=True)


def _step(values: np.ndarray) -> int:
    """The first index after the least-squares step from a high level down to a low one."""
    before = np.arange(1, len(values))
    excess = np.cumsum(values - values.mean())[:-1]
    return int(np.argmax(excess / np.sqrt(before * (len(values) - before)))) + 1
