"""Running the methods on a case."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.observables.modes import diffusion_coordinates
from critmode.observables.pattern import extreme_pattern
from critmode.studies.skill.catalogue import CASES, draws
from critmode.studies.skill.linear import Draw
from critmode.verdict.alternatives import BEST_VARIABLE, by_method
from critmode.verdict.anomalies import Anomalies, reduce
from critmode.verdict.candidates import candidates, final_modes
from critmode.verdict.evidence import Evidence, weigh
from critmode.verdict.indicators import FEWEST_SURROGATES, trend_test
from critmode.verdict.settings import METHODS
from critmode.verdict.study import prepare
from critmode.verdict.tipping_time import tipping_time
from critmode.verdict.wording import findings

DEFAULT, RECIPE = METHODS[0], "variance recipe"
TRENDS = {"τ variance": "variance", "τ autocorrelation": "autocorrelation"}
SCORED = (*METHODS, BEST_VARIABLE, RECIPE, *TRENDS)
# The recipe has no test. We read a variance ratio above this as its alarm.
RECIPE_ALARM = 1.5
FINDINGS = (
    "louder_noise",
    "redder_noise",
    "changed_sensor",
    "smoothing",
    "drifting_frequency",
    "drifting_mean",
)
DETAILS = (*FINDINGS, "inconclusive", "detectable", "correlation", "finite", "covered", "error")


def score_case(
    name: str, count: int, seed: int, max_points: int = 300, methods: Sequence[str] = SCORED
) -> xr.Dataset:
    """``score`` (higher for slowing) and ``alarm`` by draw and approach.

    The further variables describe the default method. ``max_points`` limits the kernel methods.
    """
    if name not in CASES:
        raise InputError(f"there is no case {name!r}; the cases are {', '.join(CASES)}")
    if CASES[name].group not in ("core", "twin"):
        methods = [method for method in methods if method in (DEFAULT, *TRENDS)]
    outcomes, details = [], []
    for draw in draws(name, count, seed):
        study = prepare(draw.data, **draw.options, max_points=max_points)
        found = reduce(study.columns, study.settings)
        own = weigh(candidates(found, study.settings), found.timeline, found.trend, study.settings)
        trends = trend_outcomes(found, own) if set(methods) & set(TRENDS) else {}
        outcomes.append([trends.get(method) or _outcome(found, own, method) for method in methods])
        detail = _details(found, own, draw)
        details.append([detail.get(key, np.nan) for key in DETAILS])
    by_approach = zip(("score", "alarm"), np.array(outcomes).transpose(2, 0, 1), strict=True)
    by_draw = zip(DETAILS, np.array(details, dtype=float).T, strict=True)
    return xr.Dataset(
        {key: (("draw", "approach"), values) for key, values in by_approach}
        | {key: ("draw", values) for key, values in by_draw},
        {"approach": list(methods)},
        {"case": name, "seed": seed, "max_points": max_points},
    )


def trend_outcomes(found: Anomalies, own: Evidence) -> dict[str, tuple[float, bool]]:
    """Kendall's τ of the leading principal component, as it is commonly used, and its alarm."""
    settings, leading = own.settings, found.scores()[:, 0]
    test = trend_test(
        found.timeline, leading, found.trend, settings.window, settings.seed, FEWEST_SURROGATES
    )
    rows = {name: test.sel(indicator=indicator) for name, indicator in TRENDS.items()}
    return {
        name: (float(r["tau"]), bool(r["p_value"] <= settings.level)) for name, r in rows.items()
    }


def _outcome(found: Anomalies, own: Evidence, method: str) -> tuple[float, bool]:
    if method != RECIPE:
        evidence = own if method == DEFAULT else by_method(found, own, method)
        return evidence.score, evidence.p_value <= own.settings.level
    # The paper's: learn ξ1 on the near slice, project both on its pattern, compare the variances.
    is_near, scores = found.timeline.is_near, found.scores()
    near = scores[is_near]
    xi1 = diffusion_coordinates(near, 1, None, own.settings.max_points)(near)[:, 0]
    series = scores @ extreme_pattern(near, xi1)
    ratio = series[is_near].var() / series[~is_near].var()
    return ratio, ratio > RECIPE_ALARM


def _details(found: Anomalies, own: Evidence, draw: Draw) -> dict[str, float]:
    seen = findings(own, found.drifts)
    detail: dict[str, float] = {key: key in seen for key in FINDINGS}
    detail["inconclusive"] = own.verdict == "inconclusive"
    if own.verdict != "slowing":
        detail["detectable"] = own.detectable
    elif draw.mode is not None:
        observable = final_modes(found, own.settings, own.held)(found.scores())[:, own.chosen]
        detail["correlation"] = abs(np.corrcoef(observable[-len(draw.mode) :], draw.mode)[0, 1])
    if draw.tipping_time is not None:
        time = tipping_time(own, found.trend)
        detail["finite"] = time.estimate is not None
        if time.estimate is not None and time.low is not None and time.high is not None:
            detail["covered"] = time.low <= draw.tipping_time <= time.high
            detail["error"] = time.estimate / draw.tipping_time - 1
    return detail
