"""Rates between wells, which keep their digits however far below rounding they lie."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import qr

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

    modes = [(value, left @ density, right @ committor) for value, left, right in _modes(exchange)]
    modes[0] = (*modes[0][:2], np.ones(size))
    return modes


def _modes(exchange: Array) -> Iterator[tuple[complex, Array, Array]]:
    """The eigenvalues and both vectors of a few states, whose rates may differ by any factor.

    A dense eigensolver would give them only against the fastest rate. Here −Q = L D U, where D
    holds all the scales. Its other eigenvalues than 0 are those of D U L, whose rows are graded.
    """
    lower, pivots, upper, stationary = _eliminate(exchange)
    yield 0.0, stationary, np.ones(len(exchange))
    if not len(pivots):
        return
    mixing = upper @ lower
    unit = np.eye(len(pivots))

    def resolvent(shift: complex) -> Array:
        """|shift| (D U L − shift)⁻¹, with every row first brought to the same size."""
        size = np.maximum(pivots, abs(shift))[:, None]
        shifted = pivots[:, None] / size * mixing - shift / size * unit
        return np.linalg.solve(shifted, abs(shift) / size * unit)

    eigenvalues: list[complex] = []
    while (n := len(eigenvalues)) < len(pivots):
        # The n-th fastest mode has the scale of the n-th pivot, so this shift resolves it.
        inverses = np.linalg.eigvals(resolvent(-pivots[n]))
        inverse = inverses[np.argsort(np.abs(inverses) / np.abs(1 - inverses).clip(1e-300))[n]]
        rate = pivots[n] * (1 / inverse - 1)
        eigenvalues += (
            [rate, rate.conjugate()] if abs(rate.imag) > 1e-12 * abs(rate) else [rate.real]
        )
    rates = np.sort(eigenvalues)
    vectors = np.random.default_rng(0).normal(size=unit.shape).astype(rates.dtype)
    for vector, rate in zip(vectors, rates, strict=True):
        vector[:] = np.linalg.matrix_power(1e-12 * resolvent(rate * (1 + 1e-12)), 3) @ vector
        vector /= vector[np.abs(vector).argmax()]
    left, right = np.linalg.solve(mixing @ vectors.T, upper), vectors @ lower.T
    for mode in zip(-rates, left, right, strict=True):
        yield mode if mode[0].imag else (mode[0].real, mode[1].real, mode[2].real)


def _eliminate(exchange: Array) -> tuple[Array, Array, Array, Array]:
    """L, D, U and the equilibrium, by the subtraction-free elimination known as GTH.

    The state that is left fastest goes first, so no entry of L or U exceeds 1.
    """
    rates, size = exchange.copy(), len(exchange)
    lower, pivots, upper = (
        np.zeros((size, size - 1)),
        np.zeros(size - 1),
        np.zeros((size - 1, size)),
    )
    order = []
    for n in range(size - 1):
        state = rates.sum(axis=1).argmax()
        pivots[n] = rates[state].sum()
        if pivots[n] < np.finfo(float).tiny:
            raise InputError(
                "the rates between the wells underflow (below 1e-308); raise the noise"
            )
        lower[:, n], upper[n] = -rates[:, state] / pivots[n], -rates[state] / pivots[n]
        rates -= np.outer(rates[:, state], upper[n])
        rates[state] = rates[:, state] = rates[np.diag_indices(size)] = 0
        lower[state, n] = upper[n, state] = 1
        order.append(state)
    weights = np.ones(size)
    weights[order] = 0
    for n in reversed(range(size - 1)):
        weights[order[n]] = -weights @ lower[:, n]
    return lower, pivots, upper, weights / weights.sum()
