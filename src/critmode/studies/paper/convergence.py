"""How the diffusion map approaches the Fokker-Planck eigenfunctions as its sample grows."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.models import DoubleWell2D
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.generator.fokker_planck import fokker_planck

_MODES = 3
# The comparison leaves out cells below this share of the peak density; they hold next to no mass.
_LEAST_DENSITY = 1e-5


def stationary_sample(model: DoubleWell2D, n: int, generator: np.random.Generator) -> Array:
    """Independent draws from exp(−2V/σ²) within the model's bounds, by rejection."""
    low, high = model.bounds.T
    # A little below the lowest value on a grid, to be under the true minimum.
    floor = model.potential(np.meshgrid(*np.linspace(low, high, 500).T)).min() - 1e-2
    batches: list[Array] = []
    while sum(map(len, batches)) < n:
        points = generator.uniform(low, high, (2**16, 2))
        excess = 2 * (model.potential(points.T) - floor) / model.sigma[0] ** 2
        batches.append(points[generator.exponential(size=len(points)) > excess])
    return np.concatenate(batches)[:n]


def measure_convergence(
    e: float, sigma: float, sizes: Sequence[int], draws: int, n_points: int, seed: int
) -> xr.Dataset:
    """Default diffusion maps of the 2-D double well, against its Fokker-Planck modes.

    ``function_error`` is √(1 − r²), with r the correlation of ξ_n and φ_n under the stationary
    density. ``rate`` is σ²/2 · ln λ / ε, which tends to ``eigenvalue``. ``phi``, and ``xi`` of the
    first draw, have mean 0, variance 1 and like signs.
    """
    model, sizes = DoubleWell2D(e, sigma), sorted(sizes)
    spectrum = fokker_planck(model, _MODES + 1, n_points)
    density = spectrum["forward"].values[0]
    inside = density > _LEAST_DENSITY * density.max()
    mass = density[inside] / density[inside].sum()
    cells = np.stack(np.meshgrid(spectrum["x"], spectrum["y"], indexing="ij"), axis=-1)[inside]

    def standardised(functions: Array) -> Array:
        centred = functions - (functions @ mass)[:, None]
        return centred / np.sqrt(centred**2 @ mass)[:, None]

    phi, xi = (
        np.full((_MODES, *inside.shape), np.nan),
        np.full((len(sizes), _MODES, *inside.shape), np.nan),
    )
    phi[:, inside] = standardised(spectrum["backward"].values[1:, inside])
    error, rate = np.empty((2, len(sizes), draws, _MODES))
    epsilon = np.empty((len(sizes), draws))
    for index, draw in np.ndindex(epsilon.shape):
        generator = np.random.default_rng([seed, sizes[index], draw])
        # Standardising would make the noise anisotropic, and so change the operator.
        dmap = DiffusionMap(_MODES, standardize=False)
        dmap.fit(stationary_sample(model, sizes[index], generator))
        learnt = standardised(dmap.transform(cells).T)
        match = (learnt * phi[:, inside]) @ mass
        error[index, draw] = np.sqrt(1 - match**2)
        rate[index, draw], epsilon[index, draw] = dmap.rates_ * sigma**2 / 2, dmap.epsilon_
        if draw == 0:
            xi[index][:, inside] = learnt * np.sign(match)[:, None]
    return xr.Dataset(
        {
            "function_error": (("size", "draw", "mode"), error),
            "rate": (("size", "draw", "mode"), rate),
            "rate_error": (
                ("size", "draw", "mode"),
                abs(rate / spectrum["eigenvalue"].values[1:] - 1),
            ),
            "epsilon": (("size", "draw"), epsilon),
            "eigenvalue": ("mode", spectrum["eigenvalue"].values[1:]),
            "xi": (("size", "mode", "x", "y"), xi),
            "phi": (("mode", "x", "y"), phi),
        },
        {
            "size": list(sizes),
            "mode": np.arange(1, _MODES + 1),
            "x": spectrum["x"],
            "y": spectrum["y"],
        },
        {"e": e, "sigma": sigma, "seed": seed},
    )
