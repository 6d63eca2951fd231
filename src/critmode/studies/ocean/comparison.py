"""The paper's four observables, learnt on the last run and followed through all of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import ConvexHull

from critmode.errors import InputError
from critmode.observables.pattern import project
from critmode.observables.polynomial import Polynomial, fit_polynomial
from critmode.studies.ocean.grid import Array
from critmode.studies.ocean.modes import learn_modes
from critmode.studies.ocean.runs import check_alike, halves, ranked

OBSERVABLES = ("best_variable", "linear", "cubic", "projection")
GRID_POINTS = 301


class Observables:
    """The four stand-ins for ξ1 of Section III E, as functions of any run's anomalies.

    The best variable; a linear fit in the best two; a cubic fit in the best and the next best
    from another region; and the projection of deep salinity on the map of ξ1.
    """

    def __init__(self, run: xr.Dataset, modes: xr.Dataset) -> None:
        order = ranked(modes)
        names, regions = order["variable"].values, order["region"].values
        elsewhere = names[(regions != regions[0]) & (regions != "")]
        partner = elsewhere[0] if len(elsewhere) else names[1]
        self.variables = {
            "best_variable": [names[0]],
            "linear": list(names[:2]),
            "cubic": [names[0], partner],
            "projection": ["deep_salt"],
        }
        xi = modes["xi"].sel(component=1).values
        self.linear = fit_polynomial(_anomalies(run, self.variables["linear"]), xi, degree=1)
        self.cubic = fit_polynomial(_anomalies(run, self.variables["cubic"]), xi, degree=3)
        self.pattern, self.area = modes["deep_salt"].values, modes["deep_area"].values

    def __call__(self, run: xr.Dataset) -> Array:
        """(time, observable), each with zero mean."""
        columns = [
            _anomalies(run, self.variables["best_variable"])[:, 0],
            self.linear(_anomalies(run, self.variables["linear"])),
            self.cubic(_anomalies(run, self.variables["cubic"])),
            project(run["deep_salt"].values, self.pattern, self.area / self.area.sum()),
        ]
        values = np.stack(columns, axis=1)
        return values - values.mean(axis=0)


def compare_runs(
    runs: Sequence[xr.Dataset],
    modes: Sequence[xr.Dataset],
    shown: Sequence[str],
    options: Mapping[str, Any],
) -> xr.Dataset:
    """The observables in every run, and their variance relative to the first run's.

    ``modes`` are the first and the last run's, and ``options`` those of their diffusion map.
    ``variance_ratio`` is the paper's, which judges the last run on the data it was learnt from.
    ``held_out_ratio`` learns on either half of it and judges on the other, and ``rival_ratio``
    learns on the first run. ``pca_ratio`` projects on the map of either run's first principal
    component instead. The variables ``shown`` are kept for plotting.

    Nothing changes between the halves of the first run, so the same ratios between those, named
    ``still_``, are the controls.
    """
    check_alike(runs)
    far, near = runs[0], runs[-1]
    rival, observe = Observables(far, modes[0]), Observables(near, modes[-1])
    values = [observe(run) for run in runs]
    variance = np.array([series.var(axis=0) for series in values])
    rival_variance = np.array([rival(run).var(axis=0) for run in runs])

    def learn(run: xr.Dataset) -> Observables:
        learnt = learn_modes(run, "diffusion_map", options, modes[0].attrs["share"])
        return Observables(run, learnt)

    def ratio(observables: Observables, earlier: xr.Dataset, later: xr.Dataset) -> Array:
        return observables(later).var(axis=0) / observables(earlier).var(axis=0)

    still, parts = halves(far), halves(near)
    held_out = []
    for seen, unseen in (parts, parts[::-1]):
        half = learn(seen)
        held_out.append([ratio(half, far, unseen), ratio(half, *still)])
    held_out_ratio, still_held_out_ratio = np.sqrt(np.prod(held_out, axis=0))
    weights = observe.area / observe.area.sum()
    principal = np.array(
        [
            [project(run["deep_salt"], each["pca_deep_salt"], weights).var() for each in modes]
            for run in (far, near)
        ]
    )

    examples = [_anomalies(run, shown) for run in runs]
    variables = {
        "series": (("run", "sample", "observable"), _padded(values)),
        "example": (("run", "sample", "shown"), _padded(examples)),
        "years": (
            ("run", "sample"),
            _padded([r["time"].values - r["time"].values[0] for r in runs]),
        ),
        "variance_ratio": (("run", "observable"), variance / variance[0]),
        "rival_ratio": (("run", "observable"), rival_variance / rival_variance[0]),
        "pca_ratio": ("learnt", principal[1] / principal[0]),
        "held_out_ratio": ("observable", held_out_ratio),
        "still_ratio": ("observable", ratio(learn(still[1]), *still)),
        "still_rival_ratio": ("observable", ratio(learn(still[0]), *still)),
        "still_held_out_ratio": ("observable", still_held_out_ratio),
        "variable_ratio": _variable_ratio(far, near),
        "still_variable_ratio": _variable_ratio(*still),
        "step": ("run", [largest_step(run["boxes"].values) for run in runs]),
        "joined_step": largest_step(np.vstack([far["boxes"].values, near["boxes"].values])),
        "amoc_mean": ("run", [_amoc(run, np.mean) for run in runs]),
    }
    coords = {
        "run": [run.attrs["label"] for run in runs],
        "meltwater": ("run", [run.attrs["meltwater"] for run in runs]),
        "observable": list(OBSERVABLES),
        "made_of": ("observable", [", ".join(observe.variables[name]) for name in OBSERVABLES]),
        "rival": rival.variables["best_variable"][0],
        "shown": list(shown),
        "shown_unit": ("shown", near["unit"].sel(variable=list(shown)).values),
    }
    comparison = xr.Dataset(variables, coords, {"origin": near.attrs["origin"]})
    names = observe.variables["cubic"]
    far_cubic = fit_polynomial(_anomalies(far, names), modes[0]["xi"].values[:, 0], degree=3)
    gradient = _mean_gradient(far_cubic, _anomalies(far, names))
    return comparison.merge(_plane(near, names, observe.cubic)).assign(
        far_gradient=("axis", gradient)
    )


def largest_step(series: Array) -> float:
    """The most that any column's mean changes across a tenth's end, in the s.d. of the two parts.

    A move to another branch would pass for variance, and shows here.
    """
    series = series[:, np.ptp(series, axis=0) > 0].astype(float)
    steps = []
    for cut in np.arange(1, 10) * len(series) // 10:
        before, after = series[:cut], series[cut:]
        within = (cut * before.var(axis=0) + len(after) * after.var(axis=0)) / len(series)
        steps.append(abs(after.mean(axis=0) - before.mean(axis=0)) / np.sqrt(within))
    return float(np.max(steps))


def _plane(run: xr.Dataset, names: Sequence[str], cubic: Polynomial) -> xr.Dataset:
    """The cubic fit over its two variables' anomalies, and its mean gradient over the data.

    The fit is missing outside the points' convex hull.
    """
    points = _anomalies(run, names)
    u, v = np.linspace(points.min(axis=0), points.max(axis=0), GRID_POINTS).T
    grid, spread = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1), points.std(axis=0)
    faces = ConvexHull(points / spread, qhull_options="QJ").equations
    inside = (grid / spread @ faces[:, :2].T + faces[:, 2] <= 0).all(axis=-1)
    variables = {
        "cubic_field": (("u", "v"), np.where(inside, cubic(grid), np.nan)),
        "cubic_points": (("point", "axis"), points),
        "cubic_gradient": ("axis", _mean_gradient(cubic, points)),
        "cubic_r_squared": cubic.r_squared,
    }
    units = run["unit"].sel(variable=list(names)).values
    return xr.Dataset(
        variables, {"u": u, "v": v, "axis": list(names), "axis_unit": ("axis", units)}
    )


def _mean_gradient(fit: Polynomial, points: Array) -> list[float]:
    steps = np.diag(1e-3 * points.std(axis=0))
    return [(fit(points + h) - fit(points - h)).mean() / (2 * h.sum()) for h in steps]


def _variable_ratio(earlier: xr.Dataset, later: xr.Dataset) -> xr.DataArray:
    before, after = (run["boxes"].astype(float).var("time") for run in (earlier, later))
    return after / before.where(before > 0)


def _anomalies(run: xr.Dataset, names: Sequence[str]) -> Array:
    known = list(run["variable"].values)
    if missing := [name for name in names if name not in known]:
        raise InputError(f"there is no variable '{missing[0]}'; there are: {', '.join(known)}")
    values = run["boxes"].sel(variable=list(names)).values.astype(float)
    return values - values.mean(axis=0)


def _amoc(run: xr.Dataset, statistic: Callable[[Array], Any]) -> float:
    known = "amoc" in run["variable"]
    return float(statistic(run["boxes"].sel(variable="amoc").values)) if known else np.nan


def _padded(arrays: Sequence[Array]) -> Array:
    """Stack arrays of unequal length, filling up with NaN."""
    stack = np.full((len(arrays), max(map(len, arrays)), *arrays[0].shape[1:]), np.nan)
    for row, array in zip(stack, arrays, strict=True):
        row[: len(array)] = array
    return stack
