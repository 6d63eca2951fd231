"""Choosing a model's settings from its branch and Jacobians, as cases of the paper's stages.

Times are set in units of τ, the critical mode's relaxation time at the level in question.
"""

import json
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.models import Model
from critmode.simulation.ensemble import Ensemble, euler_step
from critmode.studies.pipeline.basin import basin_table, untipped
from critmode.studies.pipeline.linear import Approach, Linearisation
from critmode.studies.pipeline.ramps import LEAST_SAMPLES
from critmode.studies.pipeline.settings import Settings
from critmode.studies.pipeline.sources import build_model

# The nearest level is this much slower than the model was at best, and than its next mode.
SLOWING, SEPARATION = 8, 2
# A member's run, in τ, and the share of members that may tip during it.
BURN_IN, RECORDED, RUN_ON, MOST_TIPPED = 3, 32, 1, 0.25
SAMPLES_PER_TAU, SAMPLES_PER_PERIOD, MOST_SAMPLES = 16, 8, 8192
# The time from a ramp's start to the bifurcation, in τ. Each is 8 times as fast as the last.
RAMPS = {"slow": 256, "medium": 32, "fast": 4}
# The estimated CPU seconds that one pass over an ensemble should take, and at which we refuse.
AFFORDABLE, TOO_LONG = 4.0, 3600.0
MAP_POINTS = 4000


def plan_model(
    branch: xr.Dataset, source: str, seed: int, n_levels: int, **given: Any
) -> xr.Dataset:
    """The linear theory along the way, with the ``cases`` of each stage as a JSON attribute.

    ``given`` holds the entry of ``models`` in the config, whose settings replace our choices.
    """
    approach = Approach(build_model(source), branch)
    way = approach.way
    levels = sorted(given.get("levels", []), key=lambda level: -approach.distance(level))
    if not all(0 < approach.distance(level) <= 1 for level in levels):
        raise InputError(f"levels must lie from the start {way[0]:g} to before {approach.end:.6g}")
    _check_noise(approach.at(way[-1]), approach.final)
    aim = way.index(next((c for c in way if _slow_enough(approach, c, way)), way[-1]))
    nearest = aim if levels else _nearest_untipped(approach, way[: aim + 1], seed, given)
    distances = np.geomspace(1, approach.distance(way[nearest]), n_levels)
    levels = levels or [approach.control(distance) for distance in distances[:-1]] + [way[nearest]]
    if len(set(levels)) < n_levels:
        raise InputError(f"{approach.model} can be followed only to {levels[-1]:g}; give levels")
    way = sorted({*way, *levels}, key=lambda control: -approach.distance(control))
    before = [approach.at(control) for control in way[: way.index(levels[-1]) + 1]]
    sampling = _sampling(approach, before, given)
    basin = {"model": source, "sigma": None, "threshold": given.get("threshold", "basin")}
    samples = sampling["members"] * _samples_per_member(sampling)
    # Observables are learnt on the first half of the members, and judged on the second.
    learning = [0, samples // 2, ceil(samples / 2 / given.get("points", MAP_POINTS))]
    dmap = {"epsilon": given.get("epsilon"), "rows": learning}
    cases: dict[str, Any] = {
        "samples": {"": basin | sampling | {"controls": levels, "points": samples}},
        "maps": {str(n): dmap | {"control": level} for n, level in enumerate(levels)},
        "spectra": {"": basin | {"controls": levels, "n_modes": 6}},
        "ramps": {
            speed: basin | _ramp(approach, before[-1], sampling, length, given)
            for speed, length in RAMPS.items()
        },
    }
    table = basin_table(approach, way).assign(_linear_theory(approach, way))
    return table.assign_coords(level=levels).assign_attrs(
        approach.model.attrs(),
        source=source,
        kind=approach.kind,
        bifurcation=approach.end,
        frequency=_frequency(approach),
        limited_by_noise=int(nearest < aim),
        map_points=given.get("points", MAP_POINTS),
        given=json.dumps(sorted(given.keys() - {"stop"})),
        cases=json.dumps(cases),
    )


def _check_noise(near: Linearisation, final: Linearisation) -> None:
    spread = np.trace(final.left @ near.covariance @ final.left.T)
    if not spread > 1e-12 * (np.diag(near.covariance) / near.model.scale**2).sum():
        raise InputError(
            f"no noise reaches the critical mode of {near.model}, so no data can show it slow "
            "down. That happens where the noise vanishes at the base state, as √x does at zero."
        )


def _slow_enough(approach: Approach, control: float, way: Sequence[float]) -> bool:
    here, best = approach.at(control), max(-approach.at(c).eigenvalues[0].real for c in way)
    others = -here.eigenvalues[~here.critical].real
    return here.rate <= min(best / SLOWING, others.min(initial=np.inf) / SEPARATION)


def _nearest_untipped(approach: Approach, way: Sequence[float], seed: int, given: Settings) -> int:
    """The last of ``way`` at which the members of a pilot run mostly stay, by bisection."""

    def tips(control: float) -> bool:
        here = approach.at(control)
        threshold = given.get("threshold", basin_table(approach, [control]))
        sampling = _sampling(approach, [here], given)
        sampling["duration"] += sampling.pop("burn_in") + sampling.pop("run_on")
        inside = untipped(here.model, threshold)
        pilot = Ensemble(here.model, start=here.state, inside=inside, seed=seed, **sampling)
        return bool(np.isfinite(pilot.escape_times()).mean() > MOST_TIPPED)

    last = bisect_left(way, True, key=tips) - 1 if tips(way[-1]) else len(way) - 1
    if last < 2:
        raise InputError(
            f"the noise tips {approach.model} almost from its start, long before the bifurcation "
            f"at {approach.end:.6g}. Weaken the noise, or start further from the bifurcation."
        )
    return last


def _frequency(approach: Approach) -> float:
    return float(abs(approach.final.eigenvalues[0].imag)) if approach.kind == "hopf" else 0.0


def _sampling(approach: Approach, way: Sequence[Linearisation], given: Settings) -> dict[str, Any]:
    """One sampling for all levels, so that their autocorrelations can be compared."""
    tau, frequency = 1 / way[-1].rate, _frequency(approach)
    interval = 2 * np.pi / frequency / SAMPLES_PER_PERIOD if frequency else tau / SAMPLES_PER_TAU
    interval = given.get("sample_interval", float(f"{interval:.3g}"))
    # The scheme may inflate the critical mode's variance by 2%, and any other's by 10%.
    dt = min(
        min(euler_step(at.eigenvalues[at.critical], 0.02), euler_step(at.eigenvalues, 0.1))
        for at in way
    )
    dt = given.get("dt", interval / ceil(interval / dt))
    if abs(interval / dt - round(interval / dt)) > 1e-9 and "sample_interval" in given:
        raise InputError(f"sample_interval {interval:g} is not a multiple of dt {dt:g}")
    interval = dt * max(1, round(interval / dt))
    count = np.clip(round(RECORDED * tau / interval), 16 * SAMPLES_PER_PERIOD, MOST_SAMPLES)
    count = round(given["duration"] / interval) if "duration" in given else int(count)
    if count < 4 * SAMPLES_PER_PERIOD:
        raise InputError(
            f"a duration of {count} samples is too short; the interval is {interval:g}"
        )
    slowest = max(-1 / at.eigenvalues[0].real for at in way)
    times = {
        # Ending between two samples keeps rounding from deciding their number.
        "duration": (count - 0.5) * interval,
        "burn_in": BURN_IN * min(slowest, RECORDED * tau),
        "run_on": RUN_ON * tau,
    }
    seconds = sum(times.values()) / dt * _step_seconds(approach.model)
    if 100 * seconds > TOO_LONG and "dt" not in given:
        raise InputError(
            f"{way[-1].model} is too stiff or too weakly damped for the Euler-Maruyama scheme: it "
            f"needs {tau / dt:.0e} steps for each relaxation time, or about {seconds / 36:.0f} "
            "hours in all. Eliminate its fastest variables, or give dt to run it all the same."
        )
    members = 2 * int(
        np.clip(min(AFFORDABLE / seconds, 2e6 / count / approach.model.dim), 16, 64) / 2
    )
    return {
        "dt": dt,
        "sample_interval": interval,
        **times,
        "members": given.get("members", members),
    }


def _samples_per_member(sampling: Settings) -> int:
    return ceil(sampling["duration"] / sampling["sample_interval"])


def _step_seconds(model: Model) -> float:
    """A rough cost of one member's step. It is not timed, as a seed must fix the result."""
    fields = filter(None, (model.drift_function, model.noise_function))
    results = [field(model.start.copy(), *model.parameters.values()) for field in fields]
    arrays = sum(not isinstance(result, tuple) for result in results)
    return 1e-9 * (3 * model.noise(model.start).size + arrays * (250 + 20 * model.dim))


def _ramp(
    approach: Approach, near: Linearisation, sampling: Settings, length: float, given: Settings
) -> dict[str, Any]:
    """An oscillation is sampled twice a period, so that its autocorrelation shows the damping."""
    interval = sampling["sample_interval"] * (SAMPLES_PER_PERIOD / 2 if _frequency(approach) else 1)
    unit = max(1 / near.rate, LEAST_SAMPLES * interval / RAMPS["fast"])
    duration = length * given.get("ramp_duration", RAMPS["slow"] * unit) / RAMPS["slow"]
    if round(duration / interval) < LEAST_SAMPLES:
        raise InputError(
            f"ramp_duration must be at least {LEAST_SAMPLES * interval * RAMPS['slow'] / length:g}"
        )
    duration = interval * round(duration / interval)
    burn_in = -BURN_IN / approach.at(approach.model.control).eigenvalues[0].real
    burn_in = min(burn_in, sampling["burn_in"])
    seconds = (duration + burn_in) / sampling["dt"] * _step_seconds(approach.model)
    members = int(np.clip(AFFORDABLE / seconds, 16, 2048))
    return {
        "start": approach.model.control,
        "stop": approach.end,
        "duration": duration,
        "members": given.get("ramp_members", members),
        "dt": sampling["dt"],
        "burn_in": burn_in,
        "sample_interval": interval,
    }


def _linear_theory(approach: Approach, way: Sequence[float]) -> Mapping[str, Any]:
    points = [approach.at(control) for control in way]
    left = np.zeros((len(way), max(len(at.left) for at in points), approach.model.dim))
    for rows, at in zip(left, points, strict=True):
        rows[: len(at.left)] = at.left
    return {
        "distance": ("control", approach.distance(np.array(way))),
        "eigenvalue": (("control", "mode"), [at.eigenvalues for at in points]),
        "critical": (("control", "mode"), [at.critical for at in points]),
        "left": (("control", "row", "variable"), left),
        "spread": (("control", "variable"), [abs(np.diag(at.covariance)) ** 0.5 for at in points]),
    }
