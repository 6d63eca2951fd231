"""The slow eigenpairs of a rate matrix, accurate even where they are vanishingly small."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import eig
from scipy.optimize import linear_sum_assignment
from scipy.sparse.linalg import LinearOperator, eigs

from critmode.arrays import Index
from critmode.errors import InputError
from critmode.spectral.generator.factor import RESOLUTION, factor
from critmode.spectral.generator.wells import well_modes

Array = NDArray[Any]

_DENSE_SIZE = 64


def falling(values: Array) -> Index:
    """The order of falling real part, in which a conjugate pair starts with the upper one."""
    return np.lexsort((-values.imag, np.abs(values.imag), -values.real))


@dataclass(frozen=True)
class Modes:
    """Eigenvalues by falling real part, and eigenvectors as rows. Mode 0 is stationary.

    The first ``n_wells`` lie below rounding, and come from the committors between the wells.
    """

    values: Array
    forward: Array
    backward: Array
    n_wells: int

    def select(self, rows: Index) -> "Modes":
        return Modes(self.values[rows], self.forward[rows], self.backward[rows], self.n_wells)


class Chain:
    """A jump process with the rate matrix Q. It is ``positive`` if no rate is negative."""

    def __init__(self, rates: sparse.csc_array, positive: bool) -> None:
        self.rates, self.positive, self.size = rates, positive, rates.shape[0]
        self.floor = RESOLUTION * np.abs(rates.diagonal()).max()

    def modes(self, count: int, backward: bool = False) -> Modes:
        """The ``count`` modes of least modulus or more, with vectors good to 1e-10 of their peak.

        The backward vectors are zero unless asked for.
        """
        values, forward = self._search(count, "T")
        if np.abs(values).max() < self.floor:
            values, forward = self._search(4 * count, "T")
        n_wells = max(1, int((np.abs(values) < self.floor).sum()))
        if n_wells == len(values):
            raise InputError(f"the model may have more than {n_wells} deep wells; raise n_modes")
        dual = np.zeros_like(forward)
        if backward:
            others, vectors = self._search(len(values), "N")
            rows, columns = linear_sum_assignment(np.abs(values[:, None] - others))
            dual = dual.astype(np.result_type(dual, vectors))
            dual[rows] = vectors[columns]
        if n_wells > 1:
            if not self.positive:
                raise InputError(
                    "an escape rate is smaller than the rounding error. Such a rate can be found "
                    "only if every variable has noise; raise the noise"
                )
            slow = well_modes(self.rates, forward[:n_wells].real)
            parts = [np.array(part) for part in zip(*slow, strict=True)]
            values, forward, dual = (
                np.concatenate([part, whole[n_wells:]])
                for part, whole in zip(parts, (values, forward, dual), strict=True)
            )
        values[0], dual[0] = 0, 1
        forward /= np.abs(forward).sum(axis=1, keepdims=True)
        if backward:
            dual = self._paired(values, forward, dual, n_wells)
        return Modes(values, forward, dual, n_wells)

    def polished(self, modes: Modes, chosen: Index) -> tuple[Array, Array]:
        """Both vectors of the chosen modes, with small entries as accurate as large ones."""
        wells = well_modes(self.rates, modes.forward[: modes.n_wells].real)
        functions = {n: mode[1:] for n, mode in enumerate(wells)}
        for n in sorted(set(chosen.tolist()) - set(functions)):
            value = modes.values[n]
            if value.imag and n - 1 in functions and value == modes.values[n - 1].conjugate():
                functions[n] = functions[n - 1][0].conj(), functions[n - 1][1].conj()
            else:
                functions[n] = self._polish(value, modes.forward[n])
        forward, backward = (np.array([functions[n][side] for n in chosen]) for side in (0, 1))
        return forward, self._paired(modes.values[chosen], forward, backward, modes.n_wells)

    @cached_property
    def _inverse(self) -> Any:
        return factor(self.rates, 1e4 * self.floor)

    @cached_property
    def _dense(self) -> tuple[Array, Array, Array]:
        values, left, right = eig(self.rates.toarray(), left=True, check_finite=False)
        return values, left.conj(), right

    def _search(self, count: int, side: str) -> tuple[Array, Array]:
        if self.size <= max(_DENSE_SIZE, 3 * count):
            values, left, right = self._dense
            nearest = np.argsort(np.abs(values), kind="stable")[:count]
            values, vectors = values[nearest], (left if side == "T" else right)[:, nearest]
        else:
            solve = partial(self._inverse.solve, trans=side)
            start = np.random.default_rng(0).uniform(size=self.size)
            inverse = LinearOperator(self.rates.shape, solve, dtype=float)
            eigenvalues, vectors = eigs(inverse, count, v0=start, tol=1e-11)
            values = 1e4 * self.floor - 1 / eigenvalues
        # Rounding may turn a double real eigenvalue into a complex pair.
        real = np.abs(values.imag) < self.floor
        vectors[:, real] = vectors[:, real].real + vectors[:, real].imag
        values[real] = values[real].real
        # The search may have cut a conjugate pair in two.
        single = ~np.isin(values.conj(), values)
        values = np.append(values, values[single].conj())
        vectors = np.vstack([vectors.T, vectors.T[single].conj()])
        # A grid too coarse for upwind differences can put an eigenvalue above zero.
        order = falling(-np.abs(values.real) + 1j * values.imag)
        if real.all():
            values, vectors = values.real, vectors.real
        return values[order], vectors[order]

    def _polish(self, value: complex, forward: Array) -> tuple[Array, Array]:
        if value.imag == 0:
            value, forward = value.real, forward.real
        solve = factor(self.rates, value + 1e-4 * self.floor).solve

        def iterate(vector: Array, side: str) -> Array:
            for step in range(4):
                if step == 2:
                    # What is left down here is rounding. The next steps grow the true tails.
                    vector = np.where(np.abs(vector) > 1e-9, vector, 0)
                vector = solve(vector, side)
                vector /= np.abs(vector).max()
            return vector

        return iterate(forward, "T"), iterate(forward.conj(), "N")

    @staticmethod
    def _paired(values: Array, forward: Array, backward: Array, first: int) -> Array:
        """The backward vectors with ψ_m · φ_n = δ_mn, which equal eigenvalues leave open."""
        backward = backward.astype(np.result_type(forward, backward))
        equal = np.abs(values[:, None] - values) <= 1e-7 * np.abs(values)
        for n in range(first, len(values)):
            group = np.flatnonzero(equal[n])
            if len(group) > 1 and n == group[0]:
                overlap = backward[group] @ forward[group].T
                backward[group] = np.linalg.pinv(overlap) @ backward[group]
        product = (forward * backward).sum(axis=1, keepdims=True)
        return backward / np.where(product == 0, 1, product)
