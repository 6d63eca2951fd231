"""Rates between wells, which keep their digits however far below rounding they lie."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import eig, qr
from scipy.sparse.csgraph import connected_components

from critmode.errors import InputError
from critmode.spectral.generator.factor import factor

Array = NDArray[Any]


def well_modes(rates: sparse.csc_array, densities: Array) -> list[tuple[complex, Array, Array]]:
    """The stationary mode, and the exchanges between wells that are slower than rounding.

    With one cell of each well held fixed, the rest is a well-conditioned problem. Its solutions,
    the committors and each well's own density, give the rates between wells as sums of positive
    terms, which lose no digits however small they are.
    """
    n_wells, size = densities.shape
    anchors = qr(densities, mode="r", pivoting=True)[1][:n_wells]
    solve = factor(rates, held=anchors).solve
    units = (np.arange(size)[:, None] == anchors).astype(float)
    leaving = rates.T @ units
    committor, density = solve(rates @ units).T, solve(leaving, "T").T
    committor[:, anchors] = density[:, anchors] = np.eye(n_wells)
    mass = density.sum(axis=1, keepdims=True)
    exchange = (committor @ leaving).T / mass
    np.fill_diagonal(exchange, 0)
    density /= mass

    modes = [(0.0, _stationary(exchange) @ density, np.ones(size))]
    if n_wells > 1:
        fastest = exchange.max()
        values, left, right = eig((exchange - np.diag(exchange.sum(axis=1))) / fastest, left=True)
        for n in np.argsort(-values.real)[1:]:
            mode = (values[n], left[:, n].conj() @ density, right[:, n] @ committor)
            value, forward, backward = mode if values[n].imag else (part.real for part in mode)
            modes.append((fastest * value, forward, backward))
    return modes  # type: ignore[return-value]


def _stationary(exchange: Array) -> Array:
    """The equilibrium of a few states, by the subtraction-free elimination known as GTH."""
    if len(exchange) == 1:
        return np.ones(1)
    _, labels = connected_components(exchange > 0, connection="strong")
    leaks = ((exchange > 0) & (labels[:, None] != labels)).any(axis=1)
    closed = np.setdiff1d(labels, labels[leaks])
    if len(closed) > 1:
        raise InputError("the rates between the wells underflow (below 1e-308); raise the noise")
    kept = np.flatnonzero(labels == closed[0])
    rates = exchange[np.ix_(kept, kept)]
    for n in range(len(kept) - 1, 0, -1):
        rates[:n, :n] += np.outer(rates[:n, n], rates[n, :n] / rates[n, :n].sum())
    share = np.zeros(len(kept))
    share[0] = 1
    for n in range(1, len(kept)):
        inflow, outflow = share[:n] @ rates[:n, n], rates[n, :n].sum()
        share[:n] *= outflow / (inflow + outflow)
        share[n] = inflow / (inflow + outflow)
    equilibrium = np.zeros(len(exchange))
    equilibrium[kept] = share
    return equilibrium
