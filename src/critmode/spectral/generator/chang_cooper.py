"""The generator of a diffusion on a grid, as the rate matrix of a jump process."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import exprel

from critmode.errors import InputError
from critmode.models.model import Model

Array = NDArray[np.float64]


def cell_centres(model: Model, shape: Sequence[int]) -> list[Array]:
    """The axes of a grid of equal cells that fills the model's bounds."""
    return [
        low + (np.arange(n) + 0.5) * (high - low) / n
        for (low, high), n in zip(model.bounds, shape, strict=True)
    ]


def rate_matrix(model: Model, axes: Sequence[Array]) -> tuple[sparse.csc_array, Array]:
    """The backward operator Q with reflecting walls, and each cell's squared Péclet number.

    The rate from a cell to its neighbour is D/h² · w/(1 − exp(−w)), where D = σ²/2 and
    w = ∫ b/D dx between their centres (Chang & Cooper 1970). The forward operator is Qᵀ.
    """
    points = np.array(np.meshgrid(*axes, indexing="ij"))
    index = np.arange(points[0].size).reshape(points.shape[1:])
    diffusion, ratio = _coefficients(model, points)
    sources, targets, rates, peclet = [], [], [], np.zeros(index.shape)
    for k, axis in enumerate(axes):
        low, high = ((slice(None),) * k + (part,) for part in (slice(-1), slice(1, None)))
        h, faces = axis[1] - axis[0], (points[:, *low] + points[:, *high]) / 2
        # Simpson's rule, unlike the midpoint's, keeps a gradient system reversible on the grid.
        w = h * (ratio[k][low] + 4 * _coefficients(model, faces)[1][k] + ratio[k][high]) / 6
        for source, target, push in ((low, high, w), (high, low, -w)):
            sources.append(index[source].ravel())
            targets.append(index[target].ravel())
            rates.append((diffusion[k][source] / h**2 / exprel(-push)).ravel())
        peclet = np.maximum(peclet, (h * ratio[k]) ** 2)
    jumps = sparse.csc_array(
        (np.concatenate(rates), (np.concatenate(sources), np.concatenate(targets))),
        shape=(index.size, index.size),
    )
    return (jumps - sparse.diags_array(jumps.sum(axis=1))).tocsc(), peclet.ravel()


def _coefficients(model: Model, points: Array) -> tuple[Array, Array]:
    """D and b/D."""
    with np.errstate(all="ignore"):
        diffusion = model.noise(points) ** 2 / 2
        ratio = model.drift(points) / diffusion
    bad = ~(np.isfinite(ratio) & np.isfinite(diffusion)).all(axis=0)
    if bad.any():
        raise InputError(
            "the Fokker-Planck grid needs a finite drift and non-zero noise in every variable "
            f"within the bounds; {model} has not at {points[:, bad][:, 0].round(6)}"
        )
    return diffusion, ratio
