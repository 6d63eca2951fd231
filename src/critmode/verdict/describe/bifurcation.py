"""Where the relaxation rate would reach zero, in time or in the control.

A distance s before a bifurcation, λ = c u (1 + b u + …). At a fold u = √s. At a Hopf bifurcation, a
period doubling or a branch point the eigenvalue crosses at a finite speed, and u = s (Kuehn 2011).
The first term is the normal form's, and the others are what any real system adds to it. The
interval holds the places of the bifurcation that the profile likelihood does not reject.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, chdtri

from critmode.arrays import Array
from critmode.records.time.units import STEPS
from critmode.verdict.anomalies.timeline import Timeline
from critmode.verdict.describe.mode import Mode
from critmode.verdict.result import TippingTime
from critmode.verdict.whittle.constants import (
    CHANGE_PENALTY,
    CONFIDENCE,
    FOLD_BLOCKS,
    HIGHER_ORDERS,
    HORIZON,
    LEAST_IN_FOLD_BLOCK,
    MISFIT,
)

# By the kind of the mode: each bifurcation, the power of s in its law, and its penalty. A branch
# point needs a symmetry or a state that cannot move, so it must fit clearly better than a fold.
LAWS = {
    "real": (("fold", 0.5, 0.0), ("branch point", 1.0, 2 * CHANGE_PENALTY)),
    "oscillatory": (("Hopf bifurcation", 1.0, 0.0),),
    "alternating": (("period doubling", 1.0, 0.0),),
}
_FALLS = {0.5: "as the square root of the distance", 1.0: "in proportion to the distance"}
_EIGHTHS = np.arange(0.5, 8) / 8
_NOISE = "noise does not tip the system earlier"


def tipping_time(mode: Mode) -> TippingTime:
    timeline = mode.test.anomalies.timeline
    time, control = timeline.sampling.time, timeline.sampling.control
    reason = ""
    if (np.diff(time) <= 0).any():
        reason = "the slices or segments do not follow each other on one time axis"
    elif timeline.is_record and timeline.sampling.segment[-1] > 0:
        reason = "the record pools separate segments"
    elif not timeline.is_record and timeline.unit == STEPS:
        reason = "the slices have no times"
    elif control is not None and abs(np.corrcoef(time, control)[0, 1]) < 0.999:
        reason = "the control does not change at a steady pace, so see the threshold"
    if reason := _no_law(mode) or reason:
        return TippingTime(reason=reason)
    return _extrapolate(mode, time, "the forcing keeps changing at a steady pace")


def threshold(mode: Mode) -> TippingTime:
    timeline = mode.test.anomalies.timeline
    if (control := timeline.sampling.control) is None:
        return TippingTime(reason="no control was given")
    if reason := _no_law(mode):
        return TippingTime(reason=reason)
    sign = timeline.direction
    place = _extrapolate(mode, sign * control, "the rate depends on the control alone, with no lag")
    if place.estimate is None or place.low is None or place.high is None:
        return place
    low, high = sorted([sign * place.low, sign * place.high])
    return replace(place, estimate=sign * place.estimate, low=low, high=high)


def _no_law(mode: Mode) -> str:
    if not mode.slows:
        return "no slowing was found"
    return "" if mode.has_one_rate else "the mode does not relax at a single rate"


def _finer(timeline: Timeline) -> int:
    """How many blocks a record or each slice is cut into."""
    most, samples = -(-FOLD_BLOCKS // len(timeline.names)), np.bincount(timeline.sampling.source)
    least = (timeline.block.max() + 1) // len(timeline.names)
    return int(max(min(samples.min() // LEAST_IN_FOLD_BLOCK, most), least))


def _extrapolate(mode: Mode, position: Array, assumption: str) -> TippingTime:
    """The bifurcation lies beyond the largest ``position`` of a row."""
    timeline, laws = mode.test.anomalies.timeline, LAWS[mode.kind]
    # A response is fitted in the test's own blocks.
    block = timeline.block if mode.test.response else timeline.split(_finer(timeline))
    blocks, first, last = block.max() + 1, position.min(), position.max()
    within = np.array([np.quantile(position[block == k], _EIGHTHS) for k in range(blocks)])
    places = last + (last - first) * np.append(np.geomspace(HORIZON, 3e-3, 40), 1e-6)
    distance = (places[:, None, None] - within) / (places - first)[:, None, None]
    priors, deviances = np.array([np.inf, *HIGHER_ORDERS]), []
    for _, power, penalty in laws:
        # Samples weigh by their variance, which is 1/λ, so a block shows the harmonic mean.
        u = 1 / np.mean(distance**-power, axis=2)
        terms = np.stack([np.ones_like(u), u - 1, u * (u - 1)], axis=1)
        deviances.append(mode.deviances(block, np.log(u), terms, priors) + 2 * penalty)
    name, power, penalty = laws[np.argmin(np.min(deviances, axis=1))]
    deviance = np.min(deviances, axis=0)
    spare, least = blocks - 2, deviance.min() - 2 * penalty
    if spare > 0 and chdtrc(spare, max(least, 0)) < MISFIT:
        return TippingTime(reason=f"the rate does not fall as it would on the way to a {name}")
    dispersion = max(1.0, least / spare) if spare > 0 else 1.0
    fine, roots = (
        np.linspace(0, len(places) - 1, 50 * len(places)),
        np.sqrt(deviance - deviance.min()),
    )
    places, roots = (np.interp(fine, np.arange(len(y)), y) for y in (places, roots))
    allowed = places[roots**2 <= dispersion * chdtri(1, 1 - CONFIDENCE)]
    if allowed[0] == places[0]:
        return TippingTime(reason=f"the rates also fit a system that never reaches a {name}")
    law = f"the system approaches a {name}, before which the rate falls {_FALLS[power]}"
    best, low, high = map(float, (places[roots.argmin()], allowed[-1], allowed[0]))
    return TippingTime(best, low, high, CONFIDENCE, "", (law, assumption, _NOISE), name)
