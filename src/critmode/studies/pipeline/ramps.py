"""Ensembles that are driven to a bifurcation, or through it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.simulation import Ensemble
from critmode.studies.pipeline.basin import Threshold, untipped
from critmode.studies.pipeline.observables import FITS, named_observables
from critmode.studies.pipeline.sources import build_model
from critmode.warning.ensemble import ensemble_indicators

UNMOVED = "unmoved "
# The mean only keeps a fit near its data, so a part of the ensemble gives it well enough.
_MEMBERS_OF_MEAN = 1024
# Windows of an eighth of the data need this many samples.
LEAST_SAMPLES = 32


def ramp_ensemble(
    model: str,
    sigma: float | None,
    start: float,
    stop: float,
    threshold: Threshold,
    kind: type[Ensemble] = Ensemble,
    **options: Any,
) -> Ensemble:
    """The recipe of a ramp from ``start`` to ``stop``; ``options`` go to its ``kind``."""
    free = kind(build_model(model, start, sigma), ramp_to=stop, **options)
    speed = (stop - start) / free.duration
    return replace(free, inside=untipped(free.model, threshold, free.control, speed))


def simulate_ramp(ensemble: Ensemble, tipped_share: float, must_tip: bool = True) -> xr.Dataset:
    """Each member's ``tipping_time``, the first member's ``path``, and the ``cutoff``.

    The cutoff is the time by which ``tipped_share`` of the members have tipped. Unless they
    ``must_tip``, it is at the latest the ramp's end. The path is NaN if it runs to infinity.
    """
    times = ensemble.escape_times()
    cutoff = np.quantile(times, tipped_share, method="lower")
    if not must_tip:
        cutoff = np.clip(cutoff, ensemble.time[LEAST_SAMPLES], ensemble.time[-1])
    if not np.isfinite(cutoff):
        raise InputError(f"fewer than {tipped_share:.0%} of the members tip; extend the ramp")
    try:
        path = replace(ensemble, members=1, inside=None).paths()["state"].isel(member=0, drop=True)
    except InputError:
        coords = {"time": ensemble.time, "variable": list(ensemble.model.variables)}
        path = xr.DataArray(np.nan, coords).assign_coords(ensemble.coords())
    variables = {"path": path, "tipping_time": ("member", times), "cutoff": cutoff}
    return xr.Dataset(variables, attrs=ensemble.attrs())


def ramp_indicators(
    ensemble: Ensemble,
    ramp: xr.Dataset,
    names: Sequence[str],
    window: float | None,
    observables: xr.Dataset | None = None,
) -> xr.Dataset:
    """The indicators of the named observables, up to the ramp's cutoff.

    A fit sees each state minus the ensemble's mean, plus the mean that it was learnt at. With
    "unmoved " before its name, it sees the states as they are. The ``window`` is an eighth of the
    time to the cutoff by default.
    """
    cutoff = ramp["cutoff"].item()
    named = named_observables(list(ensemble.model.variables), observables)
    if unknown := {name.removeprefix(UNMOVED) for name in names} - named.keys():
        raise InputError(f"{ensemble.model} has no observable {sorted(unknown)}, only {[*named]}")
    chosen = {name: named[name.removeprefix(UNMOVED)] for name in names}
    shifts = {}
    if observables is not None and FITS.keys() & names:
        part = replace(ensemble, members=min(ensemble.members, _MEMBERS_OF_MEAN))
        total, count = part.accumulate(lambda paths: paths.sum(axis=2), cutoff)
        shift = observables["state"].mean("sample").values[:, None] - total / count
        shifts = {name: shift for name in names if name in FITS}
    return ensemble_indicators(ensemble, chosen, window or cutoff / 8, cutoff, shifts)
