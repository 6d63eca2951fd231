"""Sums over the kernel K(x, y) = exp(−|x − y|² / 4ε) in double precision and bounded memory."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

import numpy as np
from threadpoolctl import ThreadpoolController

from critmode.arrays import Array, Index
from critmode.spectral.diffusion.neighbours import build_tree, squared_norms
from critmode.threads import thread_map

# A term this many e-folds below the largest of its sum is left out.
NEGLIGIBLE = 36.0
_QUERIES, _NODES = 128, 1024

_blas = cache(ThreadpoolController)
_limit, _users, _lock = ExitStack(), [0], Lock()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread: ours share out the work, and the sums keep their order."""
    # The limit is global to the process, so the last caller out lifts it.
    with _lock:
        if not _users[0]:
            _limit.enter_context(_blas().limit(limits=1, user_api="blas"))
        _users[0] += 1
    try:
        yield
    finally:
        with _lock:
            _users[0] -= 1
            if not _users[0]:
                _limit.close()


def exponent_factors(points: Array, epsilon: float) -> tuple[Array, Array]:
    """Arrays with left[i] · right[j] = −|x_i − x_j|² / 4ε."""
    scaled = points / np.sqrt(2 * epsilon)
    half, one = -squared_norms(scaled) / 2, np.ones(len(points))
    return np.column_stack([scaled, half, one]), np.column_stack([scaled, one, half])


def nystrom_terms(weight: Array, modes: Array) -> Array:
    """The rows 1, w and w ν. Their kernel sums are the density, and the two parts of Mν."""
    terms = np.empty((len(modes) + 2, len(weight)))
    terms[0], terms[1] = 1, weight
    np.multiply(weight, modes, out=terms[2:])
    return terms


def kernel_sums(queries: Array, nodes: Array, epsilon: float, terms: Array) -> tuple[Array, Array]:
    """S and c with Σ_j K(y_i, x_j) terms[k, j] = S[k, i] exp(c[i]).

    The factor exp(c) is split off so that S does not underflow far from all nodes.
    """
    sums, scale = np.empty((len(terms), len(queries))), np.empty(len(queries))
    if not len(queries):
        return sums, scale
    unit = np.sqrt(2 * epsilon)
    queries = (queries / unit).clip(-1e100, 1e100)
    right = np.ones((nodes.shape[1] + 2, len(nodes)))
    np.divide(nodes.T, unit, out=right[:-2])
    right[-2] = -squared_norms(right[:-2].T) / 2
    extent = np.sqrt(-2 * right[-2].min())
    order = build_tree(queries).indices

    def work(start: int) -> None:
        rows = order[start : start + _QUERIES]
        group = queries[rows]
        centre = group.mean(axis=0)
        radius = np.sqrt(squared_norms(group - centre).max())
        # How far any query of the group can favour a node over the one nearest to its centre.
        lead = np.append(centre, 1) @ right[:-1]
        best = right[:-1, lead.argmax()]
        apart = np.sqrt((-2 * (np.append(best[:-1], 1) @ right[:-1] + best[-1])).clip(0))
        lead += radius * apart - lead.max()
        needed = np.flatnonzero(lead >= -NEGLIGIBLE)
        parts: list[slice | Index]
        if 2 * len(needed) > len(nodes):
            parts = [slice(first, first + _NODES) for first in range(0, len(nodes), _NODES)]
        else:
            parts = [needed[first : first + _NODES] for first in range(0, len(needed), _NODES)]
        left = np.column_stack([group, np.ones(len(rows)), np.zeros(len(rows))])
        size = extent * (extent + 2 * (np.linalg.norm(centre) + radius))
        # Where it cannot overflow, the shift is guessed and costs no pass of its own.
        guessed = lead.max() < 300 and size < 1e8
        if guessed:
            top = left[:, :-1] @ best
            left[:, -1] = -top
        else:
            top = np.max([(left @ right[:, part]).max(axis=1) for part in parts], axis=0)
        total = np.zeros((len(rows), len(terms)))
        for part in parts:
            block = left @ right[:, part]
            if not guessed:
                block -= top[:, None]
            if size > 600:
                block.clip(-300, 301, out=block)
            total += np.exp(block, out=block) @ terms[:, part].T
        sums[:, rows], scale[rows] = total.T, top - squared_norms(group) / 2

    thread_map(work, range(0, len(queries), _QUERIES))
    return sums, scale
