"""The effect size: a mode's relaxation time in the last part over that in the first."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import NamedTuple

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.verdict.describe.mode import Mode
from critmode.verdict.evidence import Evidence
from critmode.verdict.result import Ratio
from critmode.verdict.whittle.constants import CONFIDENCE, QUANTILE


class TimeScale(NamedTuple):
    """A ``mode`` of a ``candidate``, and the ``ratio`` of its relaxation times."""

    candidate: int
    mode: Mode
    ratio: Ratio


def time_scales(evidence: Evidence, modes: list[Mode]) -> list[TimeScale]:
    """The chosen candidate's mode, the other peaks of its spectra, and the other ``modes``."""
    chosen, shown = evidence.chosen, modes[evidence.chosen]
    scales = [TimeScale(k, mode, ratio_of(evidence, k, mode)) for k, mode in enumerate(modes)]
    # Among several candidates, such a peak is a trace of another one.
    numbers = range(len(shown.model.kinds)) if len(modes) == 1 and not shown.test.response else ()
    peaks = [Mode(shown.test, shown.fitter, shown.model, k, False) for k in numbers]
    others = [peak for peak in peaks if peak.number != shown.number]
    first = scales.pop(chosen)
    return [first, *(TimeScale(chosen, x, ratio_of(evidence, chosen, x)) for x in others), *scales]


def ratio_of(evidence: Evidence, candidate: int, mode: Mode) -> Ratio:
    """With an interval that agrees with the test, and so allows for all that the test does.

    Its lower end has the candidate's share of the level, since a mode that is chosen for its
    slowing is likely to overstate it. It is at most 1 unless the test rejects the other causes.
    """
    if not evidence.settings.ordered:
        return Ratio()
    tail, (early, *_, late) = (1 - CONFIDENCE) / 2, mode.by_part[0]
    estimate = float(early / late)
    # Where the test discounts its evidence, as for rates that scatter, so does the interval.
    selection = evidence.tests[candidate].selection
    gain = 2 * (selection.slowing.penalised - selection.null.penalised)
    discount = np.sqrt(max(gain / selection.score**2, 1)) if selection.score > 0 else 1.0
    critical = discount * evidence.critical(candidate, tail)
    low, high = mode.ratio_bounds(np.array([-critical, QUANTILE]))
    # No late relaxation time is claimed to be longer than the data can show.
    low *= min(mode.by_part[2, -1] * mode.reach[-1], 1)
    if evidence.p_values[candidate] > tail:
        low = min(low, 1.0)
    elif mode.slows:
        low = max(low, 1.0)
    # What is slower than the trend is removed with it, so the data set no bound on that side.
    beyond = mode.by_part[1, [0, -1]] * mode.reach[[0, -1]] < 1
    low = 0.0 if beyond[0] and low < 1 else low
    return Ratio(
        estimate, float(min(low, estimate)), np.inf if beyond[1] else float(max(high, estimate))
    )


def scale_table(scales: list[TimeScale]) -> xr.Dataset:
    times: Array = 1 / np.array([scale.mode.by_part[0, [0, -1]] for scale in scales]).T
    columns = {
        "mode": [scale.candidate + 1 for scale in scales],
        "kind": np.array([scale.mode.kind for scale in scales], dtype=object),
        "early": times[0],
        "late": times[1],
    }
    ratios = np.transpose([scale.ratio for scale in scales])
    columns |= dict(zip(("ratio", "ratio_low", "ratio_high"), ratios, strict=True))
    return xr.Dataset({name: ("scale", values) for name, values in columns.items()})


def spell_ratio(ratio: float, low: float, high: float) -> str:
    """A ratio with its interval, or only as much as is known of it.

    >>> spell_ratio(1.72, 0.959, 3.11), spell_ratio(np.nan, 1.4, np.inf)
    ('1.7 (0.95 to 3.2)', 'at least 1.4')
    """
    bounds = spell_bounds(low, high)
    if ratio > 0 and low > 0 and high < np.inf:
        return f"{two_digits(ratio)} ({bounds})"
    return bounds or "not known"


def spell_bounds(low: float, high: float) -> str:
    """The ends that the data bound, rounded outwards so that they claim no more than is shown."""
    least, most = two_digits(low, ROUND_FLOOR), two_digits(high, ROUND_CEILING)
    if high < np.inf:
        return f"{least} to {most}" if low > 0 else f"at most {most}"
    return f"at least {least}" if low > 0 else ""


def two_digits(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    # From the shortest text, since the float 1.4 lies just below 1.4 and would round down to 1.3.
    value = float(Context(2, rounding).create_decimal(str(value)))
    return f"{value:.0f}" if value >= 10 else f"{value:#.2g}"
