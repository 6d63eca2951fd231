"""The paper's own uses of the diffusion map, neither of which needs the order of the samples."""

from contextlib import suppress

import numpy as np
import xarray as xr

from critmode.arrays import Array, Index
from critmode.errors import InputError
from critmode.observables.modes import diffusion_coordinates, spread_evenly
from critmode.spectral.harmonics import residuals_of_first
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.settings import Settings
from critmode.verdict.whittle.constants import MOST_COMPONENTS

MOST_SLICES = 5
PERMUTATIONS, PERMUTED_POINTS = 1999, 2000


def collapse_table(anomalies: Anomalies, observable: Array, settings: Settings) -> xr.Dataset:
    """Each part's own ξ1 to ξ3, and how far they lie on one curve, as in the paper's Figure 5.

    It is empty for a single component, whose points always do.
    """
    timeline, tables = anomalies.timeline, []
    for part in spread_evenly(len(timeline.labels), MOST_SLICES * (anomalies.scores.shape[1] > 1)):
        rows = np.flatnonzero(timeline.part == part)
        rows = rows[spread_evenly(len(rows), settings.max_points)]
        # A part of very few distinct states has no map.
        with suppress(InputError):
            points = (
                _own_components(anomalies, rows) if settings.standardize else anomalies.scores[rows]
            )
            xi = diffusion_coordinates(points, 3, None, settings.max_points)(points)
            xi[:, 0] *= np.sign(xi[:, 0] @ observable[rows]) or 1
            columns = {
                "xi": (("point", "component"), xi),
                "observable": ("point", observable[rows]),
                "function_r2": ("component", 1 - residuals_of_first(xi)),
            }
            labels = {"point": range(len(xi)), "component": 1 + np.arange(xi.shape[1])}
            tables.append(xr.Dataset(columns, labels).expand_dims(slice=[timeline.labels[part]]))
    return xr.concat(tables, "slice", join="outer") if tables else xr.Dataset()


def _own_components(anomalies: Anomalies, rows: Index) -> Array:
    """Of the variables as standardised in these ``rows``, which is how the paper takes each slice.

    On the near slice's scale, the variables that grow louder would be flat in the others. Wide data
    are known only through their leading components, and keep that scale.
    """
    if len(anomalies.basis) or len(anomalies.used) > MOST_COMPONENTS:
        return anomalies.scores[rows]
    part, near = anomalies.values[rows], anomalies.values[anomalies.timeline.learning]
    part = part * near.std(axis=0) / np.maximum(part.std(axis=0), 1e-300)
    left, sizes, _ = np.linalg.svd(part - part.mean(axis=0), full_matrices=False)
    return np.asarray(left * sizes)


def variance_test(anomalies: Anomalies, settings: Settings) -> tuple[float, float]:
    """The variance of ξ1 in the last slice over that in the first, and the p-value of its rise.

    ξ1 is learnt on a random half of the last slice, where it is loud by construction, and measured
    on the other half. If those samples and the first slice's are independent draws from one
    distribution, every way of dealing them out to the two slices is equally likely.
    """
    part, rng = anomalies.timeline.part, np.random.default_rng(settings.seed)
    far, near = (rng.permutation(np.flatnonzero(part == k)) for k in (0, part.max()))
    learning, near = np.array_split(near, 2)
    far, near = far[:PERMUTED_POINTS], near[:PERMUTED_POINTS]
    xi1 = diffusion_coordinates(
        anomalies.scores[learning], 1, settings.epsilon, settings.max_points
    )
    values = xi1(anomalies.scores[np.r_[near, far]])[:, 0]
    dealt = np.vstack([values, rng.permuted(np.tile(values, (PERMUTATIONS, 1)), axis=1)])
    late, early = (group.var(axis=1, ddof=1) for group in np.split(dealt, [len(near)], axis=1))
    ratios = late / np.maximum(early, 1e-300)
    return float(ratios[0]), float(np.mean(ratios >= ratios[0] * (1 - 1e-12)))


def variance_sentence(ratio: float, p_value: float) -> str:
    return (
        f" On samples that it was not learnt from, the variance of ξ1 in the last slice is "
        f"{ratio:.2f} times that in the first (p = {p_value:.2g} for a rise, by a permutation test "
        "that takes the samples to be independent)."
    )
