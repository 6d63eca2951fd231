"""What each special correction of the test is worth: the skill cases with it left out.

A correction is left out by replacing it, so the verdict's own code needs no switches. Each is
scored on the cases that it could affect most, and on a few that all share.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
import xarray as xr

from critmode.studies.skill.catalogue import CASES, draws
from critmode.studies.skill.scoring import judged
from critmode.studies.skill.summary import markdown
from critmode.verdict.whittle.terms import RATE, STEADY

NOTHING = "nothing"
SHARED = ("series-300", "series-300-still")


class Correction(NamedTuple):
    """What stands ``instead`` of some names in ``critmode.verdict``, and the ``cases`` to score."""

    title: str
    instead: dict[str, Any]
    cases: tuple[str, ...]


def _first(value: Any, *_: Any) -> Any:
    return value


def _constant(value: Any) -> Any:
    return lambda *_: value


CORRECTIONS = {
    "outliers": Correction(
        "Additive outliers are replaced", {"evidence.without_outliers": _first},
        ("outliers", "outliers-still"),
    ),
    "volatility": Correction(
        "Bursts are evened out",
        {"whittle.spectra.VOLATILITY_SPAN": 10**9, "whittle.spectra.OUTLIER": 1e9},
        ("bursts", "bursts-still", "wandering"),
    ),
    "notches": Correction(
        "The whitening filter's notches are widened",
        {"whittle.spectra._widen_notches": _first},
        ("line", "louder-line", "growing-line"),
    ),
    "jitter": Correction(
        "The noise level jitters from block to block",
        {"whittle.spectra._jitter": lambda levels, _: np.full(len(levels), 1e-3)},
        ("wandering", "wandering-level", "series-600", "stations"),
    ),
    "overdispersion": Correction(
        "Rates that scatter count for less", {"whittle.selection.USUAL_DISPERSION": np.inf},
        ("wandering-rate", "series-600", "series-600-still", "outliers"),
    ),
    "wandering": Correction(
        "The rate wanders as the noise level does",
        {"whittle.selection.wandering": _constant(0.0), "evidence.wandering": _constant(0.0)},
        ("wandering", "series-600", "series-600-still", "outliers"),
    ),
    "line-memory": Correction(
        "A line's power carries over to the next block", {"whittle.selection.BLUR": np.inf},
        ("line", "louder-line", "growing-line"),
    ),
    "line-growth": Correction(
        "A narrow line's growth is tested as a random walk", {"evidence.with_lines": _first},
        ("line", "louder-line", "growing-line"),
    ),
    "peaks": Correction(
        "The peaks of a spectrum share the level",
        {"whittle.selection.share_of": _constant(1.0), "whittle.lines.share_of": _constant(1.0)},
        ("three-peaks", "line"),
    ),
    "circularity": Correction(
        "A non-circular complex series counts for less", {"evidence._impropriety": _constant(0.0)},
        ("flat-spiral", "pair-short"),
    ),
    "instruments": Correction(
        "An instrument may change freely", {"whittle.moves.instruments": _constant(())},
        ("diffused", "stations", "stations-red", "growing-counts", "series-600"),
    ),
    "two-sources": Correction(
        "A mode and its background may grow apart",
        {"whittle.moves.two_sources": lambda model, mode: model.set(RATE.of(mode), STEADY)},
        ("louder-mode", "redder-uneven", "short"),
    ),
    "bend": Correction(
        "The mean's bend before a fold is removed", {"evidence.without_bend": _first},
        ("bending", "genes-ramp"),
    ),
    "running-mean": Correction(
        "The search tries a matching running mean", {"whittle.moves._running_mean": _constant(())},
        ("smoothed",),
    ),
    "counts": Correction(
        "Counts have Poisson noise", {"anomalies.timeline._counts": _constant(None)},
        ("growing-counts", "counts"),
    ),
    "balance": Correction(
        "No part has more say in learning the modes",
        {"operator.candidates.balance": lambda points, *_: np.ones((len(points), 2))},
        ("short", "louder", "wide-redder"),
    ),
    "flow": Correction(
        "Only a clear antisymmetric lagged covariance is kept",
        {"operator.transfer._threshold": _constant(0.0)},
        ("short", "box-short", "flow-short", "wide-redder"),
    ),
    "trend-error": Correction(
        "A curved mode loses the error of the trend",
        {"operator.candidates._trend_error": _constant(0.0)},
        ("bent-still", "bent-louder"),
    ),
    "operator": Correction(
        "The leading modes are tested together",
        {"operator.leading.LeadingModes.of": _constant(None)},
        ("prey-slices", "prey-ramp", "short", "short-still"),
    ),
}  # fmt: skip


def score_without(name: str, count: int, seed: int) -> xr.Dataset:
    """The share of ``count`` draws that alarm in each case of the correction ``name``, without it.

    For ``NOTHING``, these are the cases of all corrections.
    """
    chosen = CORRECTIONS.values() if name == NOTHING else [CORRECTIONS[name]]
    cases = list(
        dict.fromkeys([*SHARED, *(case for correction in chosen for case in correction.cases)])
    )
    with ExitStack() as stack:
        for target, value in ({} if name == NOTHING else CORRECTIONS[name].instead).items():
            stack.enter_context(patch(f"critmode.verdict.{target}", value))
        alarms = [np.mean([judged(d)[2].slows for d in draws(case, count, seed)]) for case in cases]
    return xr.Dataset({"alarm": ("case", alarms)}, {"case": cases}, {"left_out": name})


def ablation_table(scores: Sequence[xr.Dataset]) -> str:
    """For each correction, the cases in which it helps most and in which it costs most."""
    alarms = {score.attrs["left_out"]: 100 * score["alarm"].to_series() for score in scores}
    whole, rows = alarms.pop(NOTHING), {}
    for name, without in alarms.items():
        sign = [1 if CASES[case].slows else -1 for case in without.index]
        gain = (whole[without.index] - without) * sign
        rows[CORRECTIONS[name].title] = [
            f"{CASES[case].title}: {without[case]:.0f} → {whole[case]:.0f}" if moves else "–"
            for case, moves in ((gain.idxmax(), gain.max() > 0), (gain.idxmin(), gain.min() < 0))
        ]
    table = pd.DataFrame(rows, ["Helps most", "Costs most"]).T.rename_axis("Correction")
    return markdown("Draws that are called `slowing` without a correction → with it, %", table)
