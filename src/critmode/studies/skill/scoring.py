"""Running the methods on a case."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.observables.modes import diffusion_coordinates
from critmode.observables.pattern import extreme_pattern
from critmode.studies.skill.catalogue import CASES, draws
from critmode.studies.skill.linear import Draw
from critmode.verdict.alternatives import BEST_VARIABLE, try_method
from critmode.verdict.composition import final_mode
from critmode.verdict.decomposition import Decomposition, reduce
from critmode.verdict.explanation import findings
from critmode.verdict.learning import cross_fit, learn_modes
from critmode.verdict.significance import Evidence, weigh
from critmode.verdict.study import METHODS, prepare
from critmode.verdict.tipping_time import tipping_time

DEFAULT, RECIPE = METHODS[0], "variance recipe"
SCORED = (*METHODS, BEST_VARIABLE, RECIPE)
# The recipe has no test. We read a variance ratio above this as its alarm.
RECIPE_ALARM = 1.5
FINDINGS = ("louder_noise", "redder_noise", "drifting_mean")
DETAILS = (*FINDINGS, "correlation", "finite", "covered", "error")


def score_case(
    name: str, count: int, seed: int, max_points: int = 300, methods: Sequence[str] = SCORED
) -> xr.Dataset:
    """``score`` (higher for slowing), ``alarm`` and ``inconclusive`` by draw and approach.

    The further variables describe the default method. ``max_points`` limits the kernel methods.
    """
    if name not in CASES:
        raise InputError(f"there is no case {name!r}; the cases are {', '.join(CASES)}")
    methods = methods if CASES[name].group in ("core", "twin") else (DEFAULT,)
    outcomes, details = [], []
    for draw in draws(name, count, seed):
        found = reduce(prepare(draw.data, **draw.options, max_points=max_points))
        outcome, detail = _default(found, draw)
        outcomes.append([outcome if m == DEFAULT else _rival(found, m) for m in methods])
        details.append([detail.get(key, np.nan) for key in DETAILS])
    by_method = zip(
        ("score", "alarm", "inconclusive"), np.array(outcomes).transpose(2, 0, 1), strict=True
    )
    by_draw = zip(DETAILS, np.array(details, dtype=float).T, strict=True)
    return xr.Dataset(
        {key: (("draw", "approach"), values) for key, values in by_method}
        | {key: ("draw", values) for key, values in by_draw},
        {"approach": list(methods)},
        {"case": name, "seed": seed, "max_points": max_points},
    )


def _outcome(evidence: Evidence) -> tuple[float, float, float]:
    return evidence.score, evidence.verdict == "slowing", evidence.verdict == "inconclusive"


def _default(found: Decomposition, draw: Draw) -> tuple[tuple[float, ...], dict[str, float]]:
    study = found.study
    held = cross_fit(found, study.settings)
    evidence = weigh(study, held, found.detrend, found.sigma)
    detail: dict[str, float] = {key: key in findings(evidence, found.drifts) for key in FINDINGS}
    if draw.mode is not None and evidence.verdict == "slowing":
        observable = final_mode(found, *learn_modes(found, study.settings), held, evidence)[1]
        detail["correlation"] = abs(np.corrcoef(observable[-len(draw.mode) :], draw.mode)[0, 1])
    if draw.tipping_time is not None:
        time = tipping_time(found, held, evidence)
        detail["finite"] = time.estimate is not None
        if time.estimate is not None and time.low is not None and time.high is not None:
            detail["covered"] = time.low <= draw.tipping_time <= time.high
            detail["error"] = time.estimate / draw.tipping_time - 1
    return _outcome(evidence), detail


def _rival(found: Decomposition, method: str) -> tuple[float, ...]:
    if method != RECIPE:
        return _outcome(try_method(found, method)[0])
    # The paper's: learn ξ1 on the near slice, project both on its pattern, compare the variances.
    study, scores = found.study, found.scores()
    near = scores[study.is_near]
    xi1 = diffusion_coordinates(near, 1, None, study.settings.max_points)(near)[:, 0]
    series = scores @ extreme_pattern(near, xi1)
    ratio = series[study.is_near].var() / series[~study.is_near].var()
    return ratio, ratio > RECIPE_ALARM, False
