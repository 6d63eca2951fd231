"""The textbook models on their way to a bifurcation, with their Jacobians as the truth."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from critmode.arrays import Array
from critmode.models import Model
from critmode.models.continuation import Spectrum, continuation
from critmode.models.equilibria import base_state, jacobian_spectrum
from critmode.simulation.ensemble import simulate
from critmode.studies.pipeline.linear import Approach
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.realistic import about
from critmode.studies.textbook import models

# Each model's title, and a value of its control beyond the bifurcation.
MODELS: dict[str, tuple[str, Model, float]] = {
    "may": ("May's grazing", models.may, 3.0),
    "cessi": ("Cessi's two boxes", models.cessi, 1.6),
    "prey": ("A predator and its two-stage prey", models.two_stage_prey, 0.6),
    "enrichment": ("Rosenzweig-MacArthur", models.rosenzweig_macarthur, 4.0),
    "epidemic": ("An epidemic", models.epidemic, 0.5),
    "genes": ("A network of 50 genes", models.network, 2.0),
    "vegetation": ("Vegetation on a ring of 40 cells", models.vegetation, 3.0),
}
# How far the control has gone in each slice, and at the end of a ramp.
LEVELS, RAMP_END = (0.0, 0.5, 0.8, 0.95), 0.97
SLICE_SAMPLES, RAMP_SAMPLES, BURN_IN = 1000, 3000, 100


class Level(NamedTuple):
    """A ``model`` at one value of its control, with its stable ``state`` and ``eigenvalues``."""

    model: Model
    state: Array
    eigenvalues: Spectrum

    @property
    def leading(self) -> complex:
        return complex(self.eigenvalues[self.eigenvalues.real.argmax()])


@cache
def _approach(name: str) -> Approach:
    _, model, stop = MODELS[name]
    return Approach(model, continuation(model, stop, max_bifurcations=1))


def _critical_rate(name: str, way: float) -> float:
    """Far from the bifurcation, the critical mode need not be the leading one."""
    return _approach(name).at(_level(name, way).model.control).rate


@cache
def _level(name: str, way: float) -> Level:
    model = MODELS[name][1]
    start = _level(name, 0.0).state if way else None
    model = model.at(model.control + way * (_approach(name).end - model.control))
    state = base_state(model, start)
    return Level(model, state, jacobian_spectrum(model, state))


def _paths(
    rng: Generator, name: str, count: int, interval: float, ways: tuple[float, float], samples: int
) -> Array:
    """Up to ``count`` paths (path, time, variable) from the first of ``ways`` to the second.

    A path has tipped, and is left out, if its mean strays by a tenth of the model's range.
    """
    first, last = (_level(name, way) for way in ways)
    # Euler's method adds |s|² dt / 2 to the growth rate of a mode exp(st). That is kept to 1% for
    # the leading mode, and the others are kept stable.
    longest = min(
        0.02 * -last.leading.real / abs(last.leading) ** 2, 0.15 / abs(first.eigenvalues).max()
    )
    course = (
        np.array([_level(name, way).state for way in np.linspace(*ways, 20)]) / first.model.scale
    )

    def inside(paths: Array) -> Array:
        mean = np.tensordot(1 / first.model.scale, paths, 1) / first.model.dim
        return (course.mean(axis=1).min() - 0.1 < mean) & (mean < course.mean(axis=1).max() + 0.1)

    runs = simulate(
        first.model, duration=interval * (samples - 1), dt=interval / np.ceil(interval / longest),
        sample_interval=interval, burn_in=interval * BURN_IN, members=count, start=first.state,
        ramp_to=last.model.control, inside=inside, seed=int(rng.integers(2**32)), threads=1,
    )  # fmt: skip
    return runs["state"].values


def draws(rng: Generator, count: int, name: str, ramp: bool) -> list[Draw]:
    """Four slices or one ramp. Time counts samples.

    A step is about a thirteenth of the last slice's relaxation time, or less if an oscillation
    would then turn by more than a radian, or the first slice would relax within a step.
    """
    far, near = (_level(name, way).leading for way in (0.0, LEVELS[-1]))
    longest = min(0.075 / -near.real, 1 / -far.real, 1 / (abs(near.imag) + 1e-9))
    truth: dict[str, Any] = {
        "fold": _approach(name).end,
        "kind": "oscillatory" if near.imag else "real",
    }
    made, controls = [], [_level(name, way).model.control for way in (*LEVELS, RAMP_END)]
    for _ in range(-(-count // 5)):
        interval = about(rng, longest)
        if ramp:
            # A quarter's samples weigh by their variance, so it shows the harmonic mean rate.
            ways = RAMP_END * np.arange(0.5, 40).reshape(4, 10)[[0, -1]] / 40
            early, late = (np.mean([1 / _critical_rate(name, w) for w in q]) for q in ways)
            truth |= {"rate": interval / late, "ratio": late / early}
            control = np.linspace(controls[0], controls[-1], RAMP_SAMPLES)
            paths = _paths(rng, name, 5, interval, (0.0, RAMP_END), RAMP_SAMPLES)
            made += [Draw(path, {"control": control}, **truth) for path in paths]
        else:
            slices = [_paths(rng, name, 5, interval, (way, way), SLICE_SAMPLES) for way in LEVELS]
            options = {"control": controls[:-1]}
            first, last = (_critical_rate(name, way) for way in (0.0, LEVELS[-1]))
            truth |= {"rate": interval * last, "ratio": first / last}
            made += [Draw(list(runs), options, **truth) for runs in zip(*slices, strict=False)]
    return made


def unchanged(rng: Generator, count: int) -> list[Draw]:
    """Two slices at the start of the predator's way, where its leading mode is an oscillation."""
    interval = about(rng, 1 / abs(_level("prey", 0.0).leading))
    far, near = (_paths(rng, "prey", count, interval, (0.0, 0.0), SLICE_SAMPLES) for _ in range(2))
    return [Draw(late, {"baseline": early}) for early, late in zip(far, near, strict=False)]
