"""The slow eigenpairs of a rate matrix, accurate even where they are vanishingly small."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import eig, qr
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, eigs, splu

from critmode.errors import InputError

Array = NDArray[Any]

# Below this share of the fastest jump rate, an eigenvalue has few digits left after rounding.
RESOLUTION = 1e-10


def slow_modes(rates: sparse.csc_array, count: int) -> tuple[Array, Array, Array]:
    """Eigenvalues, and forward and backward eigenvectors as rows with ψ_m · φ_n = δ_mn.

    Mode 0 is stationary, and Σ|ψ_n| = 1.
    """
    floor = RESOLUTION * np.abs(rates.diagonal()).max()
    values, vectors = _rough_modes(rates, count, floor)
    n_wells = max(1, int((np.abs(values) < floor).sum()))
    modes = _well_modes(rates, vectors[:n_wells].real)[:count]
    modes += [_polish(rates, values[n], vectors[n], floor) for n in range(n_wells, count)]
    values, forward, backward = (np.array(part) for part in zip(*modes, strict=True))

    for n in range(n_wells, count):
        # Equal eigenvalues leave the pairing of their vectors open.
        equal = np.flatnonzero(np.isclose(values, values[n], rtol=1e-7, atol=0))
        if n == equal[0]:
            forward[equal] = np.linalg.solve(forward[equal] @ backward[equal].T, forward[equal])
    forward /= np.abs(forward).sum(axis=1, keepdims=True)
    backward /= (forward * backward).sum(axis=1, keepdims=True)
    weight = np.abs(forward * backward)
    peak = (weight >= (1 - 1e-6) * weight.max(axis=1, keepdims=True)).argmax(axis=1)
    phase = np.sign(backward[np.arange(count), peak])[:, None]
    return values, forward * phase, backward / phase


def _factor(matrix: Any) -> Any:
    # Pivoting would mix large entries into small ones. Narrow panels suit a grid's supernodes.
    return splu(
        sparse.csc_array(matrix),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=2,
        panel_size=4,
        options={"SymmetricMode": True},
    )


def _rough_modes(rates: sparse.csc_array, count: int, floor: float) -> tuple[Array, Array]:
    """At least ``count`` eigenvalues by falling real part, with forward vectors good to 1e-10."""
    size = rates.shape[0]
    shift = 1e4 * floor
    solve = _factor(rates.T - shift * sparse.eye_array(size)).solve
    inverse = LinearOperator(rates.shape, solve, dtype=float)
    start = np.random.default_rng(0).uniform(size=size)
    for wanted in (count + 3, 4 * count + 10):
        found, vectors = eigs(inverse, min(wanted, size - 2), v0=start, tol=1e-11)
        values = shift + 1 / found
        real = np.abs(values.imag) < floor
        # The search goes by modulus, which rotation sets apart from the rate of decay.
        if real.all() and np.abs(values).max() > floor:
            break
    if np.abs(values).max() < floor:
        raise InputError(f"more than {len(values)} wells are too deep to tell apart; raise n_modes")
    # Rounding may turn a double real eigenvalue into a complex pair.
    vectors[:, real] = vectors[:, real].real + vectors[:, real].imag
    values[real] = values[real].real
    order = np.lexsort((-values.imag, -values.real))
    return values[order], vectors.T[order]


def _polish(
    rates: sparse.csc_array, value: complex, forward: Array, floor: float
) -> tuple[complex, Array, Array]:
    """Both eigenvectors by inverse iteration, with small entries as accurate as large ones."""
    if value.imag == 0:
        value, forward = value.real, forward.real
    solve = _factor(rates - (value + 1e-4 * floor) * sparse.eye_array(len(forward))).solve

    def iterate(vector: Array, side: str) -> Array:
        for step in range(4):
            if step == 2:
                # What is left down here is rounding. The next steps grow the true tails.
                vector = np.where(np.abs(vector) > 1e-9, vector, 0)
            vector = solve(vector, side)
            vector /= np.abs(vector).max()
        return vector

    return value, iterate(forward, "T"), iterate(forward.conj(), "N")


def _well_modes(rates: sparse.csc_array, densities: Array) -> list[tuple[complex, Array, Array]]:
    """The stationary mode, and the exchanges between wells that are slower than rounding.

    With one cell of each well held fixed, the rest is a well-conditioned problem. Its solutions,
    the committors and each well's own density, give the rates between wells as sums of positive
    terms, which lose no digits however small they are.
    """
    n_wells, size = densities.shape
    anchors = qr(densities, mode="r", pivoting=True)[1][:n_wells]
    rest = np.setdiff1d(np.arange(size), anchors)
    solve = _factor(-rates[:, rest][rest]).solve
    committor, density = np.zeros((2, n_wells, size))
    committor[:, anchors] = density[:, anchors] = np.eye(n_wells)
    committor[:, rest] = solve(rates[:, anchors][rest].toarray()).T
    density[:, rest] = solve(rates[anchors][:, rest].toarray().T, "T").T
    mass = density.sum(axis=1, keepdims=True)
    exchange = rates[anchors] @ committor.T / mass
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
