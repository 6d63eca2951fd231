"""Running the methods on a case."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.observables.modes import Modes, diffusion_coordinates
from critmode.observables.pattern import extreme_pattern
from critmode.studies.skill import many
from critmode.studies.skill.catalogue import CASES, DEFAULT_ONLY, draws
from critmode.studies.skill.linear import Draw
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.carried import carried
from critmode.verdict.describe import bifurcation
from critmode.verdict.describe.alternatives import BEST_VARIABLE, by_method
from critmode.verdict.describe.effect import ratio_of
from critmode.verdict.describe.indicators import FEWEST_SURROGATES, trend_test
from critmode.verdict.describe.mode import mode_of, observable_of
from critmode.verdict.describe.shifts import shift_time
from critmode.verdict.describe.wording import findings
from critmode.verdict.detectable import detectable
from critmode.verdict.evidence import Evidence, weigh
from critmode.verdict.operator.candidates import amplitudes, candidates
from critmode.verdict.sensors import sensors_of
from critmode.verdict.settings import METHODS
from critmode.verdict.validation import prepare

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
DETAILS = (
    *FINDINGS, "likeness", "rate_covered", "finite", "covered", "error", "cut", "placed",
    "inconclusive", "detectable", "kept_promise", "right_kind", "ratio_covered",
    "ratio_covered_if_slowing", "sensor_share", "anew",
)  # fmt: skip
# A shift is placed well if the cut lies at most this many samples before it.
PLACED_WITHIN = 80


def score_case(
    name: str,
    count: int,
    seed: int,
    max_points: int = 300,
    methods: Sequence[str] = SCORED,
    compared: int | None = None,
) -> xr.Dataset:
    """``score`` (higher for slowing) and ``alarm`` by draw and approach.

    The further variables describe the default method. ``max_points`` limits the kernel methods, and
    the other observables are scored on the first ``compared`` draws only.
    """
    if name in many.CASES:
        return many.score_records(name, count, seed)
    if name not in CASES:
        raise InputError(f"there is no case {name!r}; the cases are {', '.join(CASES)}")
    if CASES[name].group not in ("core", "twin"):
        trends_too = () if CASES[name].group in DEFAULT_ONLY else TRENDS
        methods = [method for method in methods if method in (DEFAULT, *trends_too)]
    outcomes: list[Any] = []
    details = []
    for draw in draws(name, count, seed):
        anomalies, modes, evidence = judged(draw, max_points=max_points)
        trends: dict[str, Any] = (
            trend_outcomes(anomalies, evidence) if set(methods) & set(TRENDS) else {}
        )
        if compared is not None and len(outcomes) >= compared:
            trends |= dict.fromkeys(set(methods) - {DEFAULT, *TRENDS}, (np.nan, np.nan))
        outcomes.append(
            [trends.get(method) or _outcome(anomalies, evidence, method) for method in methods]
        )
        # Without slowing, every mode keeps its rate.
        detail = _details(
            anomalies, modes, evidence, draw if CASES[name].slows else replace(draw, ratio=1)
        )
        details.append([detail.get(key, np.nan) for key in DETAILS])
    by_approach = zip(("score", "alarm"), np.array(outcomes).transpose(2, 0, 1), strict=True)
    by_draw = zip(DETAILS, np.array(details, dtype=float).T, strict=True)
    return xr.Dataset(
        {key: (("draw", "approach"), values) for key, values in by_approach}
        | {key: ("draw", values) for key, values in by_draw},
        {"approach": list(methods)},
        {"case": name, "seed": seed, "max_points": max_points},
    )


def judged(draw: Draw, **options: Any) -> tuple[Anomalies, Modes, Evidence]:
    """The steps of :func:`critmode.analyze` up to the p-value."""
    record, settings = prepare(draw.data, **draw.options, **options)
    anomalies = carried(reduce(record, settings), settings.observable)
    modes = candidates(anomalies, settings)
    return anomalies, modes, weigh(anomalies, amplitudes(anomalies, modes), settings)


def trend_outcomes(anomalies: Anomalies, evidence: Evidence) -> dict[str, tuple[float, bool]]:
    """Kendall's τ of the leading principal component, as it is commonly used, and its alarm."""
    settings, leading = evidence.settings, anomalies.scores[:, 0]
    test = trend_test(
        anomalies.timeline,
        leading,
        anomalies.trend,
        settings.window,
        settings.seed,
        FEWEST_SURROGATES,
    )
    rows = {name: test.sel(indicator=indicator) for name, indicator in TRENDS.items()}
    return {
        name: (float(r["tau"]), bool(r["p_value"] <= settings.level)) for name, r in rows.items()
    }


def _outcome(anomalies: Anomalies, default: Evidence, method: str) -> tuple[float, bool]:
    if method != RECIPE:
        evidence = default if method == DEFAULT else by_method(anomalies, default, method)
        return evidence.score, evidence.p_value <= default.settings.level
    # The paper's: learn ξ1 on the near slice, project both on its pattern, compare the variances.
    is_near, scores = anomalies.timeline.is_near, anomalies.scores
    near = scores[is_near]
    xi1 = diffusion_coordinates(near, 1, None, default.settings.max_points)(near)[:, 0]
    series = scores @ extreme_pattern(near, xi1)
    ratio = series[is_near].var() / series[~is_near].var()
    return ratio, ratio > RECIPE_ALARM


def _details(
    anomalies: Anomalies, modes: Modes, evidence: Evidence, draw: Draw
) -> dict[str, float]:
    seen, shift = findings(evidence), shift_time(anomalies.shifts)
    detail: dict[str, float] = {key: key in seen for key in FINDINGS}
    detail["cut"] = bool(anomalies.shifts) and not anomalies.shifts["kept"].all()
    if draw.shift is not None:
        detail["placed"] = shift is not None and 0 <= draw.shift - shift <= PLACED_WITHIN
    if draw.slowed is not None:
        limit = detectable(evidence)
        detail["inconclusive"] = not evidence.slows and not limit.can_tell
        if np.isfinite(limit.factor):
            detail["detectable"] = limit.factor
            detail["kept_promise"] = judged(draw.slowed(limit.factor))[2].slows
    mode = mode_of(evidence, evidence.chosen)
    if draw.mode is not None and not detail["cut"] and (evidence.slows or draw.rate is not None):
        series = observable_of(evidence, modes)(anomalies.scores)[-len(draw.mode) :, 0]
        detail["likeness"] = likeness(series, draw.mode)
    if draw.kept_by and evidence.settings.sensors:
        series = observable_of(evidence, modes)(anomalies.scores)[:, 0]
        chosen = sensors_of(evidence, series, evidence.settings.sensors)
        detail["sensor_share"] = draw.kept_by(chosen.columns)
    if evidence.settings.observable:
        options = draw.options | {"observable": None}
        detail["anew"] = judged(replace(draw, options=options))[2].slows
    if draw.ratio is not None:
        _, low, high = ratio_of(evidence, evidence.chosen, mode)
        detail["ratio_covered"] = low <= draw.ratio <= high
        detail["ratio_covered_if_slowing"] = detail["ratio_covered"] if evidence.slows else np.nan
    if draw.rate is not None:
        _, low, high = mode.by_part[:, -1]
        detail["rate_covered"] = low <= draw.rate <= high
    if draw.kind is not None and evidence.slows:
        detail["right_kind"] = mode.kind == draw.kind
    if draw.fold is not None:
        place = (bifurcation.threshold if "control" in draw.options else bifurcation.tipping_time)(
            mode
        )
        detail["finite"] = place.estimate is not None
        if place.estimate is not None and place.low is not None and place.high is not None:
            detail["covered"] = place.low <= draw.fold <= place.high
            detail["error"] = place.estimate / draw.fold - 1
    return detail


def likeness(series: Array, mode: Array) -> float:
    """The correlation with a mode's amplitude, at the phase that fits best if that is complex."""
    parts = np.column_stack([np.ones(len(mode)), mode.real, mode.imag])
    return float(np.corrcoef(series, parts @ np.linalg.lstsq(parts, series)[0])[0, 1])
