"""Ensembles that are driven through the fold."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.simulation import Ensemble
from critmode.studies.paper.observables import FITS, named_observables
from critmode.studies.paper.samples import staying_above
from critmode.studies.paper.settings import build_model
from critmode.warning.ensemble import ensemble_indicators

UNMOVED = "unmoved "
# The mean only keeps a fit near its data, so a part of the ensemble gives it well enough.
_MEMBERS_OF_MEAN = 1024


def ramp_ensemble(
    model: str,
    sigma: float,
    start: float,
    stop: float,
    threshold: float,
    kind: type[Ensemble] = Ensemble,
    **options: Any,
) -> Ensemble:
    """The recipe of a ramp from ``start`` to ``stop``; ``options`` go to its ``kind``."""
    system = build_model(model, start, sigma)
    return kind(system, ramp_to=stop, inside=staying_above(system, threshold), **options)


def simulate_ramp(ensemble: Ensemble, tipped_share: float) -> xr.Dataset:
    """Each member's ``tipping_time``, the first member's ``path``, and the ``cutoff``.

    The cutoff is the time by which ``tipped_share`` of the members have tipped.
    """
    times = ensemble.escape_times()
    cutoff = np.quantile(times, tipped_share, method="lower")
    if not np.isfinite(cutoff):
        raise InputError(f"fewer than {tipped_share:.0%} of the members tip; extend the ramp")
    path = replace(ensemble, members=1, inside=None).paths()["state"].isel(member=0, drop=True)
    variables = {"path": path, "tipping_time": ("member", times), "cutoff": cutoff}
    return xr.Dataset(variables, attrs=ensemble.attrs())


def ramp_indicators(
    ensemble: Ensemble,
    ramp: xr.Dataset,
    names: Sequence[str],
    window: float,
    observables: xr.Dataset | None = None,
) -> xr.Dataset:
    """The indicators of the named observables, up to the ramp's cutoff.

    A fit sees each state minus the ensemble's mean, plus the mean that it was learnt at. With
    "unmoved " before its name, it sees the states as they are.
    """
    cutoff = ramp["cutoff"].item()
    named = named_observables(list(ensemble.model.variables), observables)
    chosen = {name: named[name.removeprefix(UNMOVED)] for name in names}
    shifts = {}
    if observables is not None:
        part = replace(ensemble, members=min(ensemble.members, _MEMBERS_OF_MEAN))
        total, count = part.accumulate(lambda paths: paths.sum(axis=2), cutoff)
        shift = observables["state"].mean("sample").values[:, None] - total / count
        shifts = {name: shift for name in names if name in FITS}
    return ensemble_indicators(ensemble, chosen, window, cutoff, shifts)
