"""How the recovery along the slowest mode depends on the noise and on the perturbation's size.

The linearisation knows neither. A noisy run also switches convection on and off, and strays far
enough from its mean to feel the curvature of the fold.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from critmode.studies.ocean.simulation.experiment import OceanModel, Settings, unpack
from critmode.studies.ocean.simulation.linear import TRACERS, Response, Tracers


def probe(
    model: OceanModel,
    restarts: Sequence[xr.Dataset],
    linear: xr.Dataset,
    noise: Settings,
    settings: Settings,
) -> xr.Dataset:
    """The share of a perturbation that remains, by the slowest mode's amplitude.

    Each member starts from one of the run's ``restarts``, once with the perturbation added and once
    with it taken away. Both paths feel the same draw of the run's ``noise``, times one of the
    ``noise_factors``. The ``sizes`` are multiples of the amplitude's standard deviation in the run.
    """
    space, mode = Tracers(model.volume), linear.sel(mode=1)
    right = space.vector({name: mode[f"right_{name}"] for name in TRACERS})
    left = space.vector({n: mode[f"left_{n}"] / weight**2 for n, weight in TRACERS.items()})
    # The states of a complex pair are 2 Re(amplitude × right), and this one has amplitude 1.
    push = right.real * (2 if mode["frequency"] else 1)
    spread = float(mode["amplitude"].std()) * np.linalg.norm(push)

    def draw(factor: float, member: int, index: int) -> Any:
        return tuple(factor * field for field in model.noise(noise, [member, index]))

    def remaining(factor: float, size: float, member: int) -> Any:
        start = restarts[member]
        meltwater, shared = start.attrs["meltwater"], partial(draw, factor, member)
        response = Response(model, unpack(start), meltwater, size * spread, shared)
        return response(push, settings["years"]) @ left

    factors, sizes, members = settings["noise_factors"], settings["sizes"], range(len(restarts))
    paths = np.array([[[remaining(f, s, m) for m in members] for s in sizes] for f in factors])
    remains = abs(paths) if mode["frequency"] else paths.real
    elapsed = model.sample_years * (np.arange(paths.shape[-1]) + 0.5)
    return xr.Dataset(
        {"remaining": (("noise", "size", "member", "elapsed"), remains.astype(np.float32))},
        {"noise": factors, "size": sizes, "elapsed": elapsed},
        {"meltwater": linear.attrs["meltwater"]},
    )
