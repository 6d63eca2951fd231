"""Point clouds of a model at fixed control values."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.models import FiveBox, Model
from critmode.simulation import simulate
from critmode.studies.paper.settings import (
    Controls,
    build_model,
    build_models,
    landmarks,
    stack_controls,
)

_MOST_ENSEMBLES = 10


def staying_above(model: Model, threshold: float | None) -> Callable[[Any], Any] | None:
    """The test that a state has not tipped: x, or the five-box overturning, is above a value."""
    if threshold is None:
        return None
    if isinstance(model, FiveBox):
        return lambda state: model.overturning(state) > threshold
    return lambda state: state[0] > threshold


def sample_states(
    model: str,
    sigma: float,
    controls: Controls,
    points: int,
    members: int,
    duration: float,
    seed: int,
    run_on: float = 0.0,
    start_box: Sequence[Sequence[float]] | None = None,
    threshold: float | None = None,
    **stepping: float,
) -> xr.Dataset:
    """``state`` (control, sample, variable): the first ``points`` samples of untipped members.

    Members start uniformly in ``start_box`` (its low and high corner), or at the base state. They
    run on unrecorded for ``run_on``, so that one on its way out is discarded too. ``stepping``
    is ``dt``, ``burn_in`` and ``sample_interval``. More ensembles follow if one gives too few.
    """
    parts = []
    for system in build_models(model, controls, sigma):
        # Keyed by the control value, so that adding a slice leaves the others as they are.
        rng = np.random.default_rng([seed, int(np.float64(system.control).view(np.uint64))])
        shape = members, system.dim
        states, escaped = np.empty((0, system.dim)), 0
        for _ in range(_MOST_ENSEMBLES):
            start = rng.uniform(start_box[0], start_box[1], shape) if start_box else None
            run = simulate(
                system,
                members=members,
                duration=duration + run_on,
                seed=int(rng.integers(2**63)),
                start=start,
                inside=staying_above(system, threshold),
                **stepping,
            )
            kept = run["state"].sel(time=slice(0, duration)).values.reshape(-1, system.dim)
            states, escaped = np.vstack([states, kept]), escaped + run.attrs.pop("n_escaped")
            if len(states) >= points:
                break
        else:
            raise InputError(
                f"{system} gave {len(states)} of {points} points in {_MOST_ENSEMBLES} ensembles, "
                f"as {escaped} of {_MOST_ENSEMBLES * members} members tipped. Raise `members`."
            )
        part = _landmarks(model, system.control).assign(
            state=(("sample", "variable"), states[:points], run["state"].attrs), n_escaped=escaped
        )
        parts.append(part.assign_attrs(run.attrs, seed=seed))
    return stack_controls(parts)


@cache
def _landmarks(model: str, control: float) -> xr.Dataset:
    """The search for them takes as long as a simulation, and is the same for every seed."""
    return landmarks(build_model(model, control))
