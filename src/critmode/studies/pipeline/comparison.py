"""Every candidate observable of a model beside its true mode, and the one to recommend.

Observables are learnt on the first half of the members, and judged on the second.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from critmode.arrays import Array
from critmode.observables.modes import Modes, principal_components
from critmode.observables.polynomial import Polynomial, fit_polynomial
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.harmonics import residuals_of_first
from critmode.studies.pipeline.observables import stored_fit
from critmode.studies.pipeline.sensors import sensor_table
from critmode.studies.pipeline.variance import moved_states, observable_series
from critmode.verdict.analysis import analyze
from critmode.verdict.observable import Observable

PC1, XI1, ANALYZE = "first principal component", "ξ1", "mode of analyze"
LINEAR, CUBIC = "linear fit of ξ1", "cubic fit of ξ1"
TRUE, RECOMMENDED = "true mode", "recommended"
_RENAMED = {"nystrom": XI1, "linear": LINEAR, "cubic": CUBIC}
_MOST_FOR_ANALYZE = 16_000
# A Fokker-Planck mode is the critical one if it is at least this like the left eigenvector.
_SAME_MODE = 0.8


def compare_observables(
    plan: xr.Dataset,
    sample: xr.Dataset,
    coordinates: Sequence[xr.Dataset],
    observables: xr.Dataset,
    spectrum: xr.Dataset,
    sensors: int = 3,
) -> tuple[xr.Dataset, Observable, Observable]:
    """Each observable's indicators at each level and its ``likeness`` to the true mode.

    ``variance`` and ``autocorrelation`` are given for each member, whose scatter is their error.
    The recommendation is the linear part of the learnt observable of most :func:`_merit`, at a lag
    of half the nearest level's relaxation time. The true mode has no say in it. It is also returned
    as a function, and so is its stand-in that needs only the ``sensors``.
    """
    length, interval = sample.attrs["member_samples"], sample.attrs["sample_interval"]
    moved = moved_states(sample, coordinates[-1]).values
    half = moved.shape[1] // 2
    learning, judged = moved[-1, :half], sample.isel(sample=slice(half, None))
    near = plan.sel(control=sample["control"].values[-1])
    series = observable_series(judged, coordinates[-1], observables)
    series = {_RENAMED.get(name, name): values for name, values in series.items()}

    spread = np.where(learning.std(axis=0) > 0, learning.std(axis=0), np.inf)
    axis = principal_components(learning / spread, 1).linear[:, 0] / spread
    rows = min(half, max(1, _MOST_FOR_ANALYZE // length) * length)
    member = np.arange(rows) // length
    result = analyze(
        moved[-1, :rows], baseline=moved[0, :rows], segments=member, baseline_segments=member,
        detrend="none", keep_shift=True, diagnostics=False,
    )  # fmt: skip
    series[PC1] = moved[:, half:] @ axis
    series[ANALYZE] = np.array([result.model(x, own_trend=False) for x in moved[:, half:]])
    fits = {
        PC1: _linear_part(learning, learning @ axis),
        XI1: _linear_part(observables["state"].values, observables["xi"].values[:, 0]),
        ANALYZE: _linear_part(learning, result.model(learning, own_trend=False)),
    }
    period = 2 * np.pi / plan.attrs["frequency"] / interval if plan.attrs["frequency"] else 0
    tau = -1 / near["eigenvalue"].where(near["critical"]).mean().item().real / interval
    lags = _lags(min(tau / 2, length / 4), period)
    best = max(fits, key=lambda name: _merit(fits[name], moved[[0, -1], half:], length, lags))
    series[RECOMMENDED] = fits[best](moved[:, half:])

    truths = [_truth(plan, spectrum, judged.sel(control=c)) for c in sample["control"].values]
    # Of an oscillation's plane, the direction that is loudest in standardised variables.
    left = near["left"].values
    loudest = np.linalg.lstsq((learning - learning.mean(axis=0)) @ left.T, learning @ axis)[0]
    series[TRUE] = moved[:, half:] @ (loudest @ left if period else left[0])
    indicators = [_indicators(values, length, _lags(1, period)) for values in series.values()]
    likeness = [_likeness(values[-1], truths[-1][0]) for values in series.values()]
    by_member = ("observable", "control", "member")
    table = xr.Dataset(
        {
            "variance": (by_member, [variance for variance, _ in indicators]),
            "autocorrelation": (by_member, [rho for _, rho in indicators]),
            "likeness": ("observable", likeness),
            "grid_eigenvalue": ("control", [value for _, value in truths]),
            "n_escaped": sample["n_escaped"],
            "weight": ("variable", weights := _weights(fits[best])),
            **stored_fit(RECOMMENDED, fits[best]),
        },
        coords={
            "observable": list(series),
            "variable": sample["variable"],
            "control": sample["control"],
        },
        attrs={"learnt_by": best, "verdict": result.verdict},
    )
    levels = [_coordinates(plan, sample, spectrum, dmap) for dmap in coordinates]
    model = replace(
        result.model,
        loadings=weights[:, None],
        centre=np.array([weights @ fits[best].center]),
        modes=Modes(np.ones((1, 1))),
        names=tuple(map(str, sample["variable"].values)),
        detrend="linear",
        units=(),
    )
    chosen = sensor_table(learning, fits[best](learning), moved[[0, -1], half:], length, sensors)
    few = np.zeros((len(weights), 1))
    few[chosen["sensor_column"].values, 0] = chosen["sensor_weight"].values
    table = table.assign(xr.concat(levels, "control")).assign(chosen)
    return table, model, replace(model, loadings=few, centre=learning.mean(axis=0) @ few)


def _linear_part(points: Array, values: Array) -> Polynomial:
    """With unit variance, and its largest weight positive."""
    fit = fit_polynomial(points, values, degree=1)
    slopes = np.r_[0, fit.coefficients[1:]]
    size = np.sign(slopes[abs(slopes).argmax()]) * fit(points).std()
    return replace(fit, coefficients=slopes / size)


def _merit(fit: Polynomial, states: Array, length: int, lags: range) -> float:
    """The rise of the autocorrelation from far to near ``states``, times a share from 0 to 1.

    That share is how much of its own forecast from the whole state the observable explains. It is
    1 for a backward eigenfunction, and less for a variable that only follows one smoothly.
    """
    far, near = _indicators(fit(states), length, lags)[1].mean(axis=1)
    paths, lag = states[1].reshape(-1, length, states.shape[-1]), lags[len(lags) // 2]
    now, later = np.concatenate(paths[:, :-lag]), fit(paths[:, lag:]).ravel()
    forecast = fit_polynomial(now, later, degree=1)(now)
    return float((near - far) * np.corrcoef(forecast, fit(now))[0, 1] ** 2)


def _weights(fit: Polynomial) -> Array:
    return fit.coefficients[1:] / fit.scale


def _lags(lag: float, period: float) -> range:
    """An oscillation's autocorrelation is read at its peak, a whole number of periods away."""
    if period < 2:
        return range(max(1, round(lag)), max(1, round(lag)) + 1)
    middle = period * max(1, round(lag / period))
    return range(int(middle - period / 2) + 1, int(middle + period / 2) + 1)


def _indicators(series: Array, length: int, lags: range) -> tuple[Array, Array]:
    """The variance, and the autocorrelation at the best of the ``lags``, as (control, member)."""
    x = (series - series.mean(axis=1, keepdims=True)).reshape(len(series), -1, length)
    variance = (x**2).mean(axis=2)
    # A ratio of means has no bias from the members' length; this is its linear expansion.
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = variance.mean(axis=1, keepdims=True)
        squares = np.array([((x[..., lag:] - x[..., :-lag]) ** 2).mean(axis=2) for lag in lags]) / 2
        squares = squares[squares.mean(axis=2).argmin(axis=0), np.arange(len(x))]
        share = squares.mean(axis=1, keepdims=True) / mean
        return variance, 1 - share - (squares - share * variance) / mean


def _likeness(values: Array, truth: Array) -> float:
    """The multiple correlation of ``values`` with the columns of ``truth``."""
    values, truth = values - values.mean(), truth - truth.mean(axis=0)
    fitted = truth @ np.linalg.lstsq(truth, values)[0]
    return float(fitted.std() / values.std()) if values.any() else 0.0


def _truth(plan: xr.Dataset, spectrum: xr.Dataset, level: xr.Dataset) -> tuple[Array, complex]:
    """The critical mode at a level's states: from the grid, with its eigenvalue, or else linear."""
    control, points = level["control"].item(), level["state"].values
    linear = points @ plan["left"].sel(control=control).values.T
    if control in spectrum["control"]:
        grid = spectrum.sel(control=control)
        axes = grid["axis"].values
        on_cells = RegularGridInterpolator(tuple(axes), np.moveaxis(grid["backward"].values, 0, -1))
        phi = on_cells(points.clip(axes[:, 0], axes[:, -1]))
        alike = np.array([_likeness(mode.real, linear) for mode in phi.T])
        alike[grid["eigenvalue"].isnull()] = 0
        if alike[best := int(np.argmax(alike))] >= _SAME_MODE:
            value, mode = grid["eigenvalue"].values[best], phi[:, best]
            # A real mode comes with an arbitrary complex factor, which its square shows.
            mode = mode * np.exp(-0.5j * np.angle(np.mean(mode**2)))
            turns = abs(value.imag) > 1e-4 * abs(value)
            return np.c_[mode.real, turns * mode.imag], value
    return linear, complex(np.nan)


def _coordinates(
    plan: xr.Dataset, sample: xr.Dataset, spectrum: xr.Dataset, coordinates: xr.Dataset
) -> xr.Dataset:
    """One level's own diffusion coordinates, and how like its true mode they are."""
    level = sample.sel(control=coordinates.attrs["control"])
    level = level.isel(sample=slice(*coordinates.attrs["rows"]))
    dmap, (truth, _) = DiffusionMap.from_dataset(coordinates), _truth(plan, spectrum, level)
    xi, truth = (
        np.where(dmap.inliers_[:, None], dmap.embedding_, np.nan),
        truth - truth.mean(axis=0),
    )
    kept = xi[dmap.inliers_]
    amplitude = truth @ np.linalg.lstsq(truth[dmap.inliers_], kept[:, 0])[0]
    return xr.Dataset(
        {
            "xi": (("sample", "component"), xi),
            "amplitude": ("sample", amplitude / amplitude.std()),
            "xi_likeness": ("component", [_likeness(x, truth[dmap.inliers_]) for x in kept.T]),
            "function_r2": ("component", 1 - residuals_of_first(kept)),
            "epsilon": dmap.epsilon_,
        },
        coords={"control": level["control"], "component": coordinates["component"]},
    )
