"""What counts as tipped: a threshold that the config gives, or the basin of the base state."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.models import Model
from critmode.models.equilibria import base_state, unstable_directions, zero_near
from critmode.studies.pipeline.linear import Approach, Linearisation, whitened

Threshold = float | Mapping[str, float] | xr.Dataset | None

# Gaussian fluctuations never come this many standard deviations from their mean.
FAR_OUT = 8.0


def untipped(
    model: Model, threshold: Threshold, controls: Array | None = None, speed: float = 0
) -> Callable | None:
    """The test that paths (variable, time, member) have not tipped.

    A number bounds the first variable, or the five-box overturning, and a mapping bounds the named
    variables; the base state's side is the safe one. A Dataset is a :func:`basin_table`. For that,
    a ramp gives its ``controls`` at each time, and their ``speed``.
    """
    if threshold is None:
        return None
    if isinstance(threshold, xr.Dataset):
        return _within(
            threshold, np.array([model.control]) if controls is None else controls, speed
        )
    if not isinstance(threshold, Mapping):
        side = np.sign(model.gauge(base_state(model)) - threshold)
        return lambda x: model.gauge(x) > threshold if side > 0 else model.gauge(x) < threshold
    if unknown := threshold.keys() - set(model.variables):
        raise InputError(f"the threshold names {[*unknown]}, but not a variable of {model}")
    rows, limits = [model.variables.index(name) for name in threshold], [*threshold.values()]
    above = base_state(model)[rows] > limits
    return lambda x: ((limits < x[rows].T) == above).all(axis=-1).T


def basin_table(approach: Approach, controls: Sequence[float]) -> xr.Dataset:
    """The limits of the critical mode's amplitude z = ``gauge``·(x − ``base``) at each control.

    z is in standard deviations of the linear theory. It stays between ``low`` and ``high``, which
    are the unstable states on either side, if any, and within ``FAR_OUT``. The state lags behind a
    moving control, and ``lag`` is that distance in z for a unit of its speed.
    """
    rows = [_limits(approach.at(control), approach.final) for control in controls]
    dims = {"base": ("variable",), "edge": ("variable",), "gauge": ("amplitude", "variable")}
    return xr.Dataset(
        {key: (("control", *dims.get(key, ())), [row[key] for row in rows]) for key in rows[0]},
        coords={"control": list(controls), "variable": list(approach.model.variables)},
    )


def _limits(here: Linearisation, final: Linearisation) -> dict[str, Any]:
    model, base = here.model, here.state
    gauge = whitened(final.left, here.covariance)
    step = 1e-3 * (final.model.control - model.control)
    push = (model.at(model.control + step).drift(base) - model.drift(base)) / step
    lag = np.linalg.solve(here.jacobian, np.linalg.solve(here.jacobian, push))
    limits = {"low": -FAR_OUT, "high": FAR_OUT, "edge": np.full_like(base, np.nan)}
    # The mean state at a given amplitude. An oscillation has no fixed point for its edge.
    pattern = here.covariance @ gauge[0]
    for reach in (FAR_OUT, -FAR_OUT, 3, -3, 1, -1) if len(gauge) == 1 else ():
        edge = zero_near(model, base + reach * pattern)
        if edge is None or not unstable_directions(model, edge):
            continue
        z = gauge[0] @ (edge - base)
        along, aside = (v / model.scale for v in (z * pattern, edge - base - z * pattern))
        if limits["low"] < z < limits["high"] and aside @ aside < along @ along:
            limits |= {"high" if z > 0 else "low": z, "edge": edge}
    return {"base": base, "gauge": gauge, "lag": np.linalg.norm(gauge @ lag), **limits}


def _within(table: xr.Dataset, controls: Array, speed: float) -> Callable[[Array], Any]:
    known = table["control"].values
    nearest = table.isel(control=abs(np.subtract.outer(controls, known)).argmin(axis=1))
    gauge, order = nearest["gauge"].values, np.argsort(known)
    base = np.array([np.interp(controls, known[order], v) for v in table["base"].values[order].T])
    slack = 2 * abs(speed) * nearest["lag"].values
    # An extinct population lies exactly on its unstable state.
    low, high = (
        np.where(abs(side) < FAR_OUT, 0.999 * side, np.sign(side) * (FAR_OUT + slack))[:, None]
        for side in (nearest["low"].values, nearest["high"].values)
    )

    def inside(paths: Array) -> Any:
        times = slice(paths.shape[1])
        z = gauge[times] @ (paths - base[:, times, None]).swapaxes(0, 1)
        z = z[:, 0] if z.shape[1] == 1 else np.linalg.norm(z, axis=1)
        return (low[times] < z) & (z < high[times])

    return inside
