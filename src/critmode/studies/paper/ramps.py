"""Ensembles that are driven through the fold."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.simulation import Ensemble
from critmode.studies.paper.samples import staying_above
from critmode.studies.paper.settings import build_model


def ramp_ensemble(
    model: str, sigma: float, start: float, stop: float, threshold: float, **options: Any
) -> Ensemble:
    """The recipe of a ramp from ``start`` to ``stop``; ``options`` go to :class:`Ensemble`."""
    system = build_model(model, start, sigma)
    return Ensemble(system, ramp_to=stop, inside=staying_above(system, threshold), **options)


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
