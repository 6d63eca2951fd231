"""Point clouds of a model at fixed control values."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.models import FiveBox, Model
from critmode.simulation import simulate
from critmode.studies.paper.settings import Controls, build_models, landmarks, stack_controls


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
    is ``dt``, ``burn_in`` and ``sample_interval``.
    """
    parts = []
    for system in build_models(model, controls, sigma):
        # Keyed by the control value, so that adding a slice leaves the others as they are.
        rng = np.random.default_rng([seed, int(np.float64(system.control).view(np.uint64))])
        shape = members, system.dim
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
        states = run["state"].sel(time=slice(0, duration)).values.reshape(-1, system.dim)
        if len(states) < points:
            raise InputError(
                f"{system} gave {len(states)} of {points} points, as {run.attrs['n_escaped']} of "
                f"{members} members tipped. Raise `members` or `duration`."
            )
        part = landmarks(system).assign(
            state=(("sample", "variable"), states[:points], run["state"].attrs),
            n_escaped=run.attrs.pop("n_escaped"),
        )
        parts.append(part.assign_attrs(run.attrs, seed=seed))
    return stack_controls(parts)
