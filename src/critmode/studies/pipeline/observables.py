"""What the diffusion coordinates of one slice are made of, and explicit stand-ins for ξ1."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from critmode.errors import InputError
from critmode.observables.polynomial import Polynomial, fit_polynomial, search_subsets
from critmode.observables.ranking import spearman_ranking
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.harmonics import residuals_of_first

Array = NDArray[np.float64]

GRID_POINTS = 90
# The best pair is sought among so many of the variables that follow ξ1 best.
_CANDIDATES = 20
FITS = {"cubic": 3, "linear": 1}


def fit_observables(
    sample: xr.Dataset,
    coordinates: xr.Dataset,
    names: Sequence[str] | None = None,
    xi_field: bool = True,
) -> xr.Dataset:
    """Coordinates ``xi``, signed to rise towards the edge state, with their description.

    ``spearman`` correlates them with each variable. ``harmonic_r2`` is the share of ξ_n that a
    polynomial of degree n in ξ1 explains, and ``function_r2`` the share that any function does.
    A cubic and a linear fit of ξ1 use the variables ``names``, or else the ``best_pair``;
    ``*_field`` evaluates them on a grid (u, v) over that pair. For planar models ``xi_field`` is ξ
    there, if asked for, and ``sampled`` marks the points within the kernel's width of the data.
    """
    result = sample.sel(control=coordinates.attrs["control"])
    result = result.isel(sample=slice(*coordinates.attrs["rows"]))
    dmap = DiffusionMap.from_dataset(coordinates)
    result = result.isel(sample=dmap.inliers_).assign_attrs(epsilon=dmap.epsilon_)
    points, xi = result["state"].values, dmap.embedding_[dmap.inliers_]
    base, edge = result["base"].values, result["edge"].values
    variance = np.where(np.ptp(points, axis=0) > 0, points.var(axis=0), np.inf)
    edgewards = (points - points.mean(axis=0)) @ ((edge - base) / variance)
    sign = np.where(edgewards @ xi < 0, -1.0, 1.0)
    xi = xi * sign

    known = result["variable"].values.tolist()
    pool = sorted(spearman_ranking(points, xi[:, 0])[0][:_CANDIDATES])
    best = search_subsets(points, xi[:, 0], size=min(2, len(known)), candidates=pool)[0]
    result.attrs["best_pair"] = ", ".join(known[column] for column in best.columns)
    names = names or [known[column] for column in best.columns]
    if not set(names) <= set(known):
        raise InputError(f"cannot fit to {names}: the model's variables are {known}")
    pair = sorted(known.index(name) for name in names)
    # A model of one variable has it along both axes.
    plane = [pair[0], pair[-1]]
    u, v = (_axis(points[:, column], edge[column]) for column in plane)
    grid = np.tile(base, (GRID_POINTS, GRID_POINTS, 1))
    grid[..., plane] = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1)
    harmonic = [fit_polynomial(xi[:, :1], mode, n + 1).r_squared for n, mode in enumerate(xi.T)]
    spearman = [spearman_ranking(points, mode)[1] for mode in xi.T]
    variables: dict[str, Any] = {
        "xi": (("sample", "component"), xi),
        "best_r_squared": best.r_squared,
        "sign": ("component", sign),
        "spearman": (("component", "variable"), spearman),
        "harmonic_r2": ("component", harmonic),
        "function_r2": ("component", 1 - residuals_of_first(xi)),
    }
    for name, degree in FITS.items():
        fit = fit_polynomial(points, xi[:, 0], degree, pair)
        variables |= stored_fit(name, fit)
        variables[f"{name}_field"] = ("u", "v"), fit(grid)
    if xi_field and len(base) == 2:
        field = dmap.transform(grid.reshape(-1, 2)) * sign
        variables["xi_field"] = ("u", "v", "component"), field.reshape(len(u), len(v), -1)
        spread = np.sqrt(variance)
        distance = KDTree(points / spread).query(grid / spread)[0]
        variables["sampled"] = ("u", "v"), distance**2 < 4 * dmap.epsilon_
    units = result["state"].attrs
    return result.assign(variables).assign_coords(
        component=np.arange(1, len(sign) + 1),
        u=("u", u, {"long_name": known[pair[0]], **units}),
        v=("v", v, {"long_name": known[pair[-1]], **units}),
    )


def stored_fit(name: str, fit: Polynomial) -> dict[str, xr.DataArray]:
    """The variables from which :func:`stored_polynomial` restores ``fit``."""
    stored = fit.to_dataset().rename_dims(term=f"{name}_term")
    return {f"{name}_{key}": value for key, value in stored.items()}


def stored_polynomial(observables: xr.Dataset, name: str) -> Polynomial:
    """The fit of that name, such as the ``cubic`` of :func:`fit_observables`."""
    keys = [str(key) for key in observables.data_vars if str(key).startswith(f"{name}_")]
    names = {key: key.removeprefix(f"{name}_") for key in keys}
    return Polynomial.from_dataset(observables[keys].rename_vars(names))


def named_observables(
    variables: list[str], observables: xr.Dataset | None = None
) -> dict[str, Callable[[Array], Array]]:
    """Functions of a state (variable, ...): each variable, x ± y, and the fits if given."""

    def component(index: int) -> Callable[[Array], Array]:
        return lambda state: state[index]

    def fitted(fit: Polynomial) -> Callable[[Array], Array]:
        return lambda state: fit(np.moveaxis(state, 0, -1))

    named = {name: component(index) for index, name in enumerate(variables)}
    if variables == ["x", "y"]:
        named["x-y"] = lambda state: state[0] - state[1]
        named["x+y"] = lambda state: state[0] + state[1]
    if observables is not None:
        fits = [key[:-7] for key in map(str, observables.data_vars) if key.endswith("_powers")]
        named |= {name: fitted(stored_polynomial(observables, name)) for name in fits}
    return named


def _axis(values: Array, edge: float) -> Array:
    """A range a little wider than the data, stretched to the edge state if that is near."""
    low, high = values.min(), values.max()
    if low - 1.5 * (high - low) < edge < high + 1.5 * (high - low):
        low, high = min(low, edge), max(high, edge)
    return np.linspace(low - 0.1 * (high - low), high + 0.1 * (high - low), GRID_POINTS)
