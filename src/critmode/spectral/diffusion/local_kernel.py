"""The local-kernel diffusion map, for non-gradient drift and state-dependent noise."""

import logging
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.spectral.diffusion.kernel import serial_blas
from critmode.spectral.diffusion.kramers_moyal import KramersMoyal
from critmode.spectral.diffusion.neighbours import (
    Neighbours,
    build_tree,
    find_inliers,
    outliers_dominate,
)
from critmode.spectral.diffusion.nonreversible import (
    Complex,
    forward_masses,
    leading_modes,
    real_modes,
)
from critmode.spectral.diffusion.sample import (
    Scaling,
    as_points,
    automatic_bandwidth,
    canonical_order,
    check_count,
    check_positive,
    column_names,
)
from critmode.spectral.diffusion.solvers.tiles import TiledKernel
from critmode.spectral.diffusion.transformer import Transformer
from critmode.threads import thread_map

logger = logging.getLogger(__name__)

_LONGEST_STAY = 0.5
_MOST_MONOMIALS = 2**26
_STORED = ("epsilon", "horizon", "regularization")


class LocalKernelMap(Transformer):
    """Eigenfunctions of a diffusion, learnt from its steps as well as its density.

    The drift b and the diffusion A per step are Kramers-Moyal estimates from the steps that start
    near each point. With h the ``horizon``, the Markov matrix is L_ij ∝ K_h(x_i, x_j) / p_j, where

        K_h(x, y) = exp(−(x + h b − y)ᵀ (A + η I)⁻¹ (x + h b − y) / 4h)

    and p is the density under the isotropic kernel of bandwidth ε. (L − I) / h tends to the
    generator, so unlike :class:`DiffusionMap` this map finds oscillations, and rates per unit time.

    Parameters
    ----------
    n_components
        How many coordinates to learn.
    epsilon
        The bandwidth ε of the density estimate; by default 1/16 of :class:`DiffusionMap`'s formula.
    horizon
        h = ε_l / τ: how many steps the local kernel looks ahead. Keep it well below the relaxation
        times. The default is long enough that L_ii < ½ even at the most isolated point.
    n_neighbours
        How many steps go into each estimate of b and A; the paper's n.
    regularization
        η, in (standardised) variance per step. The default, the mean diffusion times
        (variables / n)², is negligible in few dimensions.
    dt
        The time τ of one step. It only sets the unit of ``rates_``.
    standardize, trim_outliers
        As for :class:`DiffusionMap`.
    max_nodes
        A larger sample is thinned evenly to this many nodes, which take 8 · max_nodes² bytes.
        All its steps still inform b and A, and all its rows get coordinates.

    Attributes
    ----------
    eigenvalues_
        λ_n of L, complex, by descending real part, without the trivial 1.
    embedding_
        ξ_n = λ_n ν_n at each row of the sample. It is real: a conjugate pair has the two columns
        Re ξ and Im ξ, with the phase of ξ chosen so that the first has the most variance.
    inliers_
        Which rows were not trimmed as outliers.
    epsilon_, horizon_, regularization_
        The values of these parameters that were used.

    Examples
    --------
    A process that decays at the rate 1 while it oscillates at the angular frequency 2:

    >>> from scipy.signal import lfilter
    >>> innovations = np.random.default_rng(0).normal(size=(20_000, 2)) @ [1, 1j]
    >>> z = lfilter([1], [1, -np.exp((-1 + 2j) * 0.05)], innovations)
    >>> lmap = LocalKernelMap(2, dt=0.05, max_nodes=1000).fit(np.column_stack([z.real, z.imag]))
    >>> lmap.rates_.round()
    array([-1.+2.j, -1.-2.j])

    After Appendix A of Lohmann and Gottwald.
    """

    def __init__(
        self,
        n_components: int = 4,
        epsilon: float | None = None,
        *,
        horizon: float | None = None,
        n_neighbours: int = 100,
        regularization: float | None = None,
        dt: float = 1.0,
        standardize: bool = True,
        trim_outliers: bool = True,
        max_nodes: int = 10_000,
    ) -> None:
        self.n_components = n_components
        self.epsilon = epsilon
        self.horizon = horizon
        self.n_neighbours = n_neighbours
        self.regularization = regularization
        self.dt = dt
        self.standardize = standardize
        self.trim_outliers = trim_outliers
        self.max_nodes = max_nodes

    @serial_blas()
    def fit(
        self, points: ArrayLike, successors: ArrayLike | None = None, *, y: object = None
    ) -> Self:
        """Learn from ``points``, a (time, variable) series at even steps.

        For several runs, or one with gaps, give each row's state one step later in ``successors``.
        The target ``y`` is ignored. A scikit-learn pipeline passes its target in the place of
        ``successors``. There it is ignored too, if it has one column while the points have several.
        """
        array = as_points(points)
        if successors is not None and _is_target(np.asarray(successors), np.asarray(points)):
            successors = None
        self._check(len(array), len(array) - (successors is None))
        order = canonical_order(array)
        scaling = Scaling.learn(array[order], self.standardize, column_names(points))
        scaled = scaling(array)
        later = scaled[1:] if successors is None else scaling(successors)
        if successors is not None and len(later) != len(scaled):
            raise InputError(f"got {len(scaled)} points but {len(later)} successors")
        starts = order[order < len(later)]
        steps = later[starts] - scaled[starts]
        if not np.ptp(steps, axis=0).max() > 1e-12 * abs(scaled).max():
            raise InputError("all steps are the same, so there is no noise to learn from")
        # A fit that fails must not leave half of an earlier one behind.
        vars(self).pop("embedding_", None)
        vars(self).pop("_masses", None)
        self._scaling = scaling
        self._estimate = KramersMoyal(scaled[starts], steps, self.n_neighbours)
        rows = order[build_tree(scaled[order]).indices]
        # Even steps through the tree's order leave no region out.
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), self.max_nodes)).astype(int)]
        keep, _ = find_inliers(Neighbours(scaled[rows]), self.trim_outliers)
        outliers_dominate(scaled[rows], keep, np.flatnonzero(scaling.weight))
        rows, outliers = rows[keep], rows[~keep]
        self._nodes = scaled[rows]
        if not np.ptp(self._nodes, axis=0).any():
            raise InputError("all points but a few outliers are equal: there is nothing to learn")
        self._choose_bandwidths()
        images = self._solve()
        self.inliers_ = np.ones(len(scaled), dtype=bool)
        self.inliers_[outliers] = False
        others = np.ones(len(scaled), dtype=bool)
        others[rows] = False
        embedding = np.empty((len(scaled), self.n_components))
        embedding[rows], embedding[others] = images, self._extend(scaled[others])
        self.embedding_ = embedding
        return self

    def _check(self, samples: int, steps: int) -> None:
        check_count("n_components", self.n_components)
        check_count("n_neighbours", self.n_neighbours, least=2)
        check_count("max_nodes", self.max_nodes, least=self.n_components + 4)
        check_positive("dt", self.dt)
        for name in _STORED:
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name))
        if steps < max(self.n_neighbours, 2 * self.n_components + 4):
            raise InputError(
                f"with {samples} sample(s), {steps} steps are too few for n_neighbours="
                f"{self.n_neighbours} and n_components={self.n_components}"
            )

    def _choose_bandwidths(self) -> None:
        width = self._nodes.shape[1]
        bandwidth = automatic_bandwidth(self._nodes - self._nodes.mean(axis=0))
        some = self._nodes[:: -(-len(self._nodes) // 64)]
        diffusion = np.linalg.eigvalsh(self._estimate(some)[1].mean(axis=0)).clip(0)
        if not diffusion.any():
            raise InputError("the steps from nearby points do not vary: there is no noise")
        shrinkage = min(1, width / self.n_neighbours) ** 2
        self.regularization_ = float(self.regularization or shrinkage * diffusion.mean())
        # Smoothing the density leaves a spurious drift, of relative size 4ε.
        self.epsilon_ = float(self.epsilon or bandwidth / 16)
        kernel = TiledKernel(self._nodes, self.epsilon_, np.float64, memory=0)
        self._weight = 1 / kernel(np.ones((1, len(self._nodes))))[0]
        typical = np.exp(np.log(diffusion + self.regularization_).mean())
        widest = 0.25 * self._nodes.var(axis=0).mean() / (diffusion.mean() + self.regularization_)
        self.horizon_ = float(self.horizon or min(bandwidth / 4 / typical, widest))
        # Too short a horizon traps the walk on isolated nodes, which then look like slow modes.
        lonely = np.argsort(-self._weight, kind="stable")[:128]
        rows = np.empty((len(lonely), len(self._nodes)))
        for _ in range(0 if self.horizon else 30):
            self._each_block(self._nodes[lonely], rows.__setitem__)
            if rows[np.arange(len(lonely)), lonely].max() < _LONGEST_STAY:
                break
            self.horizon_ *= 1.3

    def _solve(self) -> Array:
        """Find the modes, and return ξ at the nodes."""
        matrix = np.empty((len(self._nodes),) * 2)
        for _ in range(1 if self.horizon else 12):
            self._each_block(self._nodes, matrix.__setitem__)
            if solution := leading_modes(matrix, self.n_components):
                self.eigenvalues_ = solution[0]
                self._modes = real_modes(*solution, self._nodes)
                if (stay := matrix.diagonal().max()) > 0.95 * self.eigenvalues_[-1].real > 0.5:
                    logger.warning(
                        "at horizon=%g a node keeps %.0f%% of its probability, so some modes may "
                        "only mark isolated points. Raise horizon or regularization.",
                        *(self.horizon_, 100 * stay),
                    )
                return matrix @ self._modes
            self.horizon_ *= 2
        raise InputError(
            f"the graph is disconnected, or nearly so, at the bandwidth horizon="
            f"{self.horizon_ / 2:g} with regularization={self.regularization_:g}. Raise either."
        )

    def _kernels(self, points: Array) -> tuple[Array, Array]:
        """The c and P of K_h(x, y) = exp(−(y − c)ᵀ P (y − c)) at each point x."""
        drift, diffusion = self._estimate(points)
        precision = np.linalg.inv(diffusion + self.regularization_ * np.eye(points.shape[1]))
        return points + self.horizon_ * drift, precision / (4 * self.horizon_)

    def _each_block(self, queries: Array, use: Callable[[slice, Array], None]) -> None:
        """Hand the rows of L at ``queries`` to ``use``, a few at a time."""
        n, width = self._nodes.shape
        size = int(np.clip(2**21 // max(n, width * max(width, self.n_neighbours)), 1, 256))
        # The quadratic form of all pairs is one matrix product with the nodes' monomials.
        upper = np.triu_indices(width)
        double = np.where(upper[0] == upper[1], 1.0, 2.0)
        kept = None
        if n * len(double) <= _MOST_MONOMIALS:
            kept = np.empty((len(double) + width, n))
            variables = kept[len(double) :]
            variables[:] = self._nodes.T
            for row, i, j in zip(kept, *upper, strict=False):
                np.multiply(variables[i], variables[j], out=row)

        def work(start: int) -> None:
            points = queries[start : start + size].clip(-1e100, 1e100)
            centres, precision = self._kernels(points)
            pull = 2 * (precision @ centres[..., None])[..., 0]
            if kept is not None:
                block = np.hstack([-double * precision[:, upper[0], upper[1]], pull]) @ kept
            else:
                squares = [np.einsum("ij,ij->i", self._nodes @ p, self._nodes) for p in precision]
                block = pull @ self._nodes.T - squares
            block -= block.max(axis=1, keepdims=True)
            np.exp(block.clip(-300, 0, out=block), out=block)
            block *= self._weight
            block /= block.sum(axis=1, keepdims=True)
            use(slice(start, start + size), block)

        thread_map(work, range(0, len(queries), size))

    def _extend(self, queries: Array) -> Array:
        result = np.empty((len(queries), self._modes.shape[1]))
        if len(queries):
            self._each_block(
                queries, lambda rows, block: np.copyto(result[rows], block @ self._modes)
            )
        return result

    @property
    def rates_(self) -> Complex:
        """The eigenvalues ln λ_n / (h τ) of the generator, in the unit of 1 / ``dt``."""
        return np.asarray(np.log(self.eigenvalues_) / (self.horizon_ * self.dt), dtype=complex)

    def fit_transform(
        self, points: ArrayLike, successors: ArrayLike | None = None, *, y: object = None
    ) -> Any:
        """Fit to ``points`` and any ``successors``, and return the coordinates of the points."""
        return self._output(self.fit(points, successors).embedding_, points)

    @serial_blas()
    def transform(self, points: ArrayLike) -> Any:
        """ξ_n(y) = Σ_j L(y, x_j) ν_n(x_j) at ``points`` y, with b and A from the nearest steps."""
        return self._output(self._extend(self._scaled(points)), points)

    @serial_blas()
    def forward(self, points: ArrayLike) -> Array:
        """The forward eigenfunctions at ``points``, as densities in their units; column n is ψ_n.

        ψ_0 is the stationary density, wherever the sample was drawn. Each ψ_n is a left
        eigenvector of L, spread by the nodes' own kernels, and scaled so that ∫ψ_m ξ_n ≈ δ_mn.
        The first call takes about as long as the fit.
        """
        queries, masses = self._scaled(points).clip(-1e100, 1e100), self._masses
        units = np.log(self._scaling.weight[self._scaling.weight > 0] / np.sqrt(np.pi)).sum()
        result = np.zeros((len(queries), masses.shape[1]))
        size = max(1, 2**21 // max(queries.size, queries.shape[1] ** 2 * self.n_neighbours))
        for start in range(0, len(masses), size):
            centres, precision = self._kernels(self._nodes[start : start + size])
            offsets = queries - centres[:, None]
            height = units + np.linalg.slogdet(precision)[1] / 2
            exponent = height - np.einsum("ijk,ijk->ji", offsets @ precision, offsets)
            result += np.exp(exponent) @ masses[start : start + size]
        # Rounding can leave the stationary mass of a remote node below zero.
        result[:, 0] = result[:, 0].clip(0)
        return result

    @cached_property
    def _masses(self) -> Array:
        matrix = np.empty((len(self._nodes),) * 2)
        self._each_block(self._nodes, matrix.__setitem__)
        return forward_masses(matrix, self.eigenvalues_, self._modes)

    def to_dataset(self) -> xr.Dataset:
        """The fitted map as plain real arrays, which :meth:`from_dataset` restores."""
        stored = self._store("local_kernel_map").assign(
            eigenvalue_real=("component", self.eigenvalues_.real),
            eigenvalue_imag=("component", self.eigenvalues_.imag),
            step_origin=(("step", "feature"), self._estimate.neighbours.points),
            step_change=(("step", "feature"), self._estimate.steps),
        )
        options = {"n_neighbours": self._estimate.count, "dt": self.dt, "max_nodes": self.max_nodes}
        return stored.assign_attrs({name: getattr(self, f"{name}_") for name in _STORED} | options)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        """The map that :meth:`to_dataset` stored in ``dataset``."""
        arrays = ["eigenvalue_real", "eigenvalue_imag", "step_origin", "step_change"]
        types = dict.fromkeys((*_STORED, "dt"), float) | {"n_neighbours": int, "max_nodes": int}
        self = cls._restore(dataset, "local_kernel_map", arrays, list(types))
        self.set_params(**{name: convert(dataset.attrs[name]) for name, convert in types.items()})
        self.epsilon_, self.horizon_, self.regularization_ = (getattr(self, n) for n in _STORED)
        real, imaginary, origins, steps = (dataset[name].values for name in arrays)
        self.eigenvalues_ = real + 1j * imaginary
        self._estimate = KramersMoyal(origins, steps, self.n_neighbours)
        return self


def _is_target(second: NDArray[Any], points: NDArray[Any]) -> bool:
    """Whether the second argument of ``fit`` is a pipeline's target, and not the next states."""
    # A pipeline's points are always a table.
    if points.ndim < 2 or second.shape not in ((len(points),), (len(points), 1)):
        return False
    if points.shape[1] > 1 or not all(isinstance(value, Real) for value in second.flat[:1]):
        return True
    logger.warning(
        "the second argument is taken for successors, not for a target. To say which it is, "
        "give a target as y=, or the points of one variable as a 1-D array."
    )
    return False
