"""Leading eigenpairs of a symmetric operator, in few products with blocks of vectors.

A pass over a kernel costs little more for a dozen vectors than for one, and a block finds
repeated eigenvalues. ARPACK offers neither, and LOBPCG forgets its basis at every step.
"""

from collections.abc import Callable

import numpy as np

from critmode.arrays import Array


class NoConvergence(ArithmeticError):
    """A solver could not reach its tolerance."""


def rate_scale(values: Array) -> Array:
    """|λ ln λ|: the change in an eigenvalue that changes ln λ by its own size."""
    clipped = values.clip(1e-9, 1 - 1e-15)
    return -clipped * np.log(clipped)


def _whitener(rows: Array, floor: float) -> Array:
    """T such that T @ rows is orthonormal, without the directions weaker than ``floor``."""
    gram = rows @ rows.T
    norms = np.sqrt(gram.diagonal()).clip(1e-150)
    strength, directions = np.linalg.eigh(gram / np.outer(norms, norms))
    strong = strength > floor**2
    return (directions[:, strong] / np.sqrt(strength[strong])).T / norms


def _remove(rows: Array, trivial: Array, basis: Array) -> None:
    rows -= np.outer(rows @ trivial, trivial)
    rows -= (rows @ basis.T) @ basis


def leading_eigenpairs(
    apply: Callable[[Array], Array],
    trivial: Array,
    start: Array,
    start_image: Array,
    count: int,
    *,
    guard: int,
    tolerance: float,
    noise: float,
    passes: int,
) -> tuple[Array, Array, Array]:
    """The ``count`` largest eigenvalues after the 1 of ``trivial``, their vectors and images.

    Vectors are rows, and ``apply`` maps them to their images. ``start`` is orthogonal to
    ``trivial``. A block Davidson iteration refines ``count + guard`` vectors until the residuals
    of the first ``count`` are below ``tolerance`` · |λ ln λ|, or below the operator's ``noise``.
    """
    mix = _whitener(start, 0.03)
    width, size = count + guard, len(mix)
    capacity = max(size + 3 * width, 7 * width)
    basis, image = np.empty((2, capacity, len(trivial)))
    basis[:size], image[:size] = mix @ start, mix @ start_image
    projected = np.empty((capacity, capacity))
    projected[:size, :size] = basis[:size] @ image[:size].T
    previous = np.empty((0, 0))
    for _ in range(passes):
        small = (projected[:size, :size] + projected[:size, :size].T) / 2
        values, rotation = np.linalg.eigh(small)
        values, rotation = values[::-1], np.ascontiguousarray(rotation.T[::-1])
        vectors, images = rotation[:width] @ basis[:size], rotation[:width] @ image[:size]
        residual = images - values[:width, None] * vectors
        # What is left along the basis is rounding, which no further step can remove.
        _remove(residual, trivial, basis[:size])
        length = np.sqrt(np.einsum("ij,ij->i", residual, residual))
        open_ = length > np.maximum(tolerance * rate_scale(values[:width]), noise)
        # A Ritz value is a lower bound, so one this near 1 already shows a disconnected graph.
        if size >= count and (not open_[:count].any() or values[0] > 1 - 1e-12):
            return values[:count], vectors[:count], images[:count]
        if not open_.any():
            break
        fresh = _whitener(residual[open_], 1e-3) @ residual[open_]
        # Whitening magnifies rounding, which would build up into false eigenvalues near 1.
        _remove(fresh, trivial, basis[:size])
        fresh = _whitener(fresh, 1e-3) @ fresh
        if size + len(fresh) > capacity:
            # The last step's vectors stay too, which keeps the pace of an unrestarted iteration.
            kept = rotation[: capacity - 4 * width]
            last = np.pad(previous, ((0, 0), (0, size - previous.shape[1])))
            kept = np.linalg.qr(np.vstack([kept, last]).T)[0].T
            basis[: len(kept)], image[: len(kept)] = kept @ basis[:size], kept @ image[:size]
            size = len(kept)
            projected[:size, :size], rotation = kept @ small @ kept.T, rotation[:width] @ kept.T
        previous, new = rotation[:width], slice(size, size + len(fresh))
        basis[new], image[new] = fresh, apply(fresh)
        size = new.stop
        projected[new, :size] = image[new] @ basis[:size].T
        projected[:size, new] = projected[new, :size].T
    raise NoConvergence
