"""Point clouds of a model at fixed control values."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.models.equilibria import base_state
from critmode.simulation import simulate
from critmode.studies.pipeline.basin import Threshold, untipped
from critmode.studies.pipeline.settings import Controls, build_models, landmarks, stack_controls
from critmode.studies.pipeline.sources import build_model

_MOST_ENSEMBLES = 10


def sample_states(
    model: str,
    sigma: float | None,
    controls: Controls,
    points: int,
    members: int,
    duration: float,
    seed: int,
    run_on: float = 0.0,
    start_box: Sequence[Sequence[float]] | None = None,
    threshold: Threshold = None,
    plan: xr.Dataset | None = None,
    **stepping: float,
) -> xr.Dataset:
    """``state`` (control, sample, variable): the first ``points`` samples of untipped members.

    Members start uniformly in ``start_box`` (its low and high corner), or at the base state. They
    run on unrecorded for ``run_on``, so that one on its way out is discarded too. ``stepping``
    is ``dt``, ``burn_in`` and ``sample_interval``. More ensembles follow if one gives too few.
    The samples come member by member, ``member_samples`` of each. A model's ``plan`` spares the
    search for its ``base`` and ``edge`` states.
    """
    parts = []
    for system in build_models(model, controls, sigma):
        # Keyed by the control value, so that adding a slice leaves the others as they are.
        rng = np.random.default_rng([seed, int(np.float64(system.control).view(np.uint64))])
        shape = members, system.dim
        at = system.control
        known = _landmarks(model, at) if plan is None else plan[["base", "edge"]].sel(control=at)
        inside, cloud, escaped = untipped(system, threshold), np.empty((0, system.dim)), 0
        for _ in range(_MOST_ENSEMBLES):
            start = rng.uniform(start_box[0], start_box[1], shape) if start_box else known["base"]
            run = simulate(
                system,
                members=members,
                duration=duration + run_on,
                seed=int(rng.integers(2**63)),
                start=start,
                inside=inside,
                **stepping,
            )
            kept = run["state"].sel(time=slice(0, duration)).values
            cloud = np.vstack([cloud, kept.reshape(-1, system.dim)])
            escaped += run.attrs.pop("n_escaped")
            if len(cloud) >= points:
                break
        else:
            raise InputError(
                f"{system} gave {len(cloud)} of {points} points in {_MOST_ENSEMBLES} ensembles, "
                f"as {escaped} of {_MOST_ENSEMBLES * members} members tipped. Raise `members`."
            )
        part = known.drop_attrs(deep=False).assign(
            state=(("sample", "variable"), cloud[:points], run["state"].attrs), n_escaped=escaped
        )
        sampling = {"member_samples": kept.shape[1], "sample_interval": run["time"].values[1]}
        parts.append(part.assign_attrs(run.attrs, seed=seed, **sampling))
    return stack_controls(parts)


@cache
def _landmarks(model: str, control: float) -> xr.Dataset:
    """The search for them takes as long as a simulation, and is the same for every seed."""
    system = build_model(model, control)
    return landmarks(system).fillna({"base": base_state(system)})
