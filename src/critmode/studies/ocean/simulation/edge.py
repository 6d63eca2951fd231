"""Edge tracking: following the boundary between two basins of attraction to its saddle.

Two states on either side of the boundary are brought together by bisection and then run until
they part; repeating this leads along the boundary (Skufca, Yorke & Eckhardt 2006).
"""

import logging

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.studies.ocean.simulation.experiment import (
    OceanModel,
    Settings,
    State,
    count_samples,
    pack,
    settled_amoc,
    unpack,
)

logger = logging.getLogger(__name__)


def bracket(on: xr.Dataset, off: xr.Dataset, settings: Settings) -> xr.Dataset:
    """The first pair of states, from the restarts of the two attractors at one F."""
    strong, weak = float(settled_amoc(on).mean()), float(settled_amoc(off).mean())
    if strong <= settings["on_above"] or weak >= settings["off_below"]:
        raise InputError(
            f"the sweep is not bistable at F = {on.attrs['meltwater']:g} Sv: its AMOC is "
            f"{strong:.1f} Sv on the way up and {weak:.1f} Sv on the way down, but must be above "
            f"{settings['on_above']:g} and below {settings['off_below']:g} Sv"
        )
    return _pair(unpack(on), unpack(off), meltwater=on.attrs["meltwater"], year=0)


def track(model: OceanModel, pair: xr.Dataset, settings: Settings) -> tuple[xr.Dataset, xr.Dataset]:
    """One round: the pair at its end, and the means along the edge."""
    on, off = (unpack(pair.sel(side=side)) for side in ("on", "off"))
    meltwater, year = pair.attrs["meltwater"], pair.attrs["year"]
    for _ in range(settings["bisections"]):
        middle = _between(on, off)
        if _recovers(model, middle, meltwater, settings):
            on = middle
        else:
            off = middle
    samples = []
    for _ in range(count_samples(model, settings["max_years"])):
        (on, upper), (off, lower) = model.advance(on, meltwater), model.advance(off, meltwater)
        samples.append(_between(upper, lower))
        if abs(model.amoc(upper) - model.amoc(lower)) > settings["separation"]:
            break
    else:
        _check_on_edge([model.amoc(upper), model.amoc(lower)], settings)
    reached = year + len(samples) * model.sample_years
    logger.info("year %d on the edge: AMOC %.2f Sv", reached, model.amoc(samples[-1]))
    return _pair(on, off, meltwater=meltwater, year=reached), model.as_veros_output(samples, year)


def _check_on_edge(amoc: list[float], settings: Settings) -> None:
    """A pair that never parts may have reached one attractor together."""
    if (min(amoc) > settings["on_above"]) != (max(amoc) < settings["off_below"]):
        raise InputError(
            f"edge tracking lost the boundary: both states ended near {amoc[0]:.1f} Sv, so a "
            "trial was decided too early; raise on_above or hold_years, or lower off_below"
        )


def _recovers(model: OceanModel, state: State, meltwater: float, settings: Settings) -> bool:
    """Whether a run from ``state`` keeps its AMOC; a passing swing does not decide it."""
    amoc, hold = [], count_samples(model, settings["hold_years"])
    for _ in range(count_samples(model, settings["max_years"])):
        state, means = model.advance(state, meltwater)
        amoc.append(model.amoc(means))
        recent = np.array(amoc[-hold:])
        decided = (recent > settings["on_above"]).all() or (recent < settings["off_below"]).all()
        if len(amoc) >= hold and decided:
            break
    logger.info("AMOC %.2f Sv after %d years", amoc[-1], len(amoc) * model.sample_years)
    # The boundary sought is that of the collapsed state, so a run that lingers counts as on.
    return bool(amoc[-1] >= settings["off_below"])


def _between(first: State, second: State) -> State:
    return {name: (first[name] + second[name]) / 2 for name in first}


def _pair(on: State, off: State, **attrs: float) -> xr.Dataset:
    pair = xr.concat([pack(on), pack(off)], "side")
    return pair.assign_coords(side=["on", "off"]).assign_attrs(attrs)
