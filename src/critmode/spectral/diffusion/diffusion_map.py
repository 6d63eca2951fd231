"""The diffusion map: backward Fokker-Planck eigenfunctions learnt from a sample."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.spectral.diffusion.kernel import kernel_sums, nystrom_terms, serial_blas
from critmode.spectral.diffusion.neighbours import Neighbours, find_inliers, outliers_dominate
from critmode.spectral.diffusion.sample import (
    Scaling,
    as_points,
    automatic_bandwidth,
    canonical_order,
    check_count,
    check_positive,
    column_names,
    orientation,
)
from critmode.spectral.diffusion.solvers.choice import GRIDS, Solution, grid_layout, solve
from critmode.spectral.diffusion.solvers.grid import GridKernel
from critmode.spectral.diffusion.solvers.krylov import NoConvergence
from critmode.spectral.diffusion.transformer import Transformer

# A graph whose spectral gap is below this is disconnected as far as double precision can tell.
SMALLEST_GAP = 1e-11
# A coordinate that is concentrated on fewer points than this marks outliers, not a state.
_LEAST_SUPPORT = 20


class DiffusionMap(Transformer):
    """Diffusion coordinates ξ_n = λ_n ν_n of a sample.

    λ_n and ν_n are the eigenpairs of the Markov matrix M_ij ∝ K_ij / √(p_i p_j), where
    K_ij = exp(−|x_i − x_j|² / 4ε) and p_i = Σ_j K_ij. For many points and small ε, ν_n tends to the
    backward eigenfunction φ_n of the gradient system that has the sample's density.

    Parameters
    ----------
    n_components
        How many coordinates to learn.
    epsilon
        The bandwidth ε, a squared distance between (standardised) points. The default is
        ½ V N^(−2/(d+6)), for N points of total variance V, where d is the participation ratio of
        the covariance's eigenvalues. To keep the graph connected, the default is raised to at
        least a quarter of the largest squared distance to a second neighbour, and then multiplied
        by four as often as needed. If ξ_1 is then concentrated on fewer than 20 points (and under
        1% of them), 2ε and 4ε are tried. If you give an ε that leaves the graph disconnected
        (1 − λ_1 below 1e-11), an ``InputError`` is raised.
    standardize
        Scale each variable to unit variance first. Constant variables are ignored.
    trim_outliers
        Leave the 15 points farthest from their nearest neighbour out of the graph, and then the
        10 farthest from their second nearest. Below 1,000 points, these numbers are scaled down.
    solver
        ``"auto"`` takes the fastest solver whose estimated relative error of ln λ is within 1e-3.
        ``"exact"`` uses the whole kernel in double precision.
    memory_mb
        The memory in MB that the kernel may take. What does not fit is recomputed at each
        iteration. The data and the eigenvectors need further memory, in proportion to N.

    Attributes
    ----------
    eigenvalues_
        λ_n, descending, without the trivial 1.
    embedding_
        ξ_n at each row of the sample, outliers included; column 0 is ξ_1. Under the stationary
        distribution of M, each ν_n has mean 0, variance 1 and positive skew.
    inliers_
        Which rows are nodes of the graph, and were not trimmed as outliers.
    epsilon_, solver_, error_
        The bandwidth and solver used, and the estimated relative error of ln λ.

    Examples
    --------
    For Gaussian data ξ_1 is linear, and the rates are near −1, −2, …

    >>> x = np.random.default_rng(0).normal(size=2000)
    >>> dmap = DiffusionMap(n_components=2, epsilon=0.1, trim_outliers=False).fit(x)
    >>> dmap.rates_.round()
    array([-1., -2.])
    >>> bool(abs(np.corrcoef(x, dmap.transform(x)[:, 0])[0, 1]) > 0.99)
    True

    After Section II of Lohmann and Gottwald.
    """

    def __init__(
        self,
        n_components: int = 4,
        epsilon: float | None = None,
        standardize: bool = True,
        trim_outliers: bool = True,
        *,
        solver: str = "auto",
        memory_mb: float = 1000,
    ) -> None:
        self.n_components = n_components
        self.epsilon = epsilon
        self.standardize = standardize
        self.trim_outliers = trim_outliers
        self.solver = solver
        self.memory_mb = memory_mb

    @serial_blas()
    def fit(self, points: ArrayLike, y: object = None) -> Self:
        """Learn the coordinates of ``points`` (sample, variable). The order of rows is irrelevant.

        ``y``, the target that a scikit-learn pipeline hands to each step, is ignored.
        """
        check_count("n_components", self.n_components)
        check_positive("memory_mb", self.memory_mb)
        if self.epsilon is not None:
            check_positive("epsilon", self.epsilon)
        if self.solver not in ("auto", "exact"):
            raise InputError(f"solver must be 'auto' or 'exact', got {self.solver!r}")
        array = as_points(points)
        if len(array) < 1.03 * self.n_components + 1:
            raise InputError(
                f"{len(array)} sample(s) are too few for {self.n_components} components"
            )
        order = canonical_order(array)
        array = array.take(order, axis=0)
        scaling = Scaling.learn(array, self.standardize, column_names(points))
        neighbours = Neighbours(scaling(array))
        keep, reach = find_inliers(neighbours, self.trim_outliers)
        rows = neighbours.tree.indices[keep[neighbours.tree.indices]]
        nodes = neighbours.points.take(rows, axis=0)
        bulk = neighbours.points
        if outliers_dominate(bulk, keep, np.flatnonzero(scaling.weight)):
            if not np.ptp(nodes, axis=0).any():
                raise InputError(
                    "all points but a few outliers are equal: there is nothing to learn"
                )
            # Off centre, the kernel's exponents would be lost to cancellation.
            scaling = replace(scaling, mean=array[keep].mean(axis=0))
            bulk = nodes = scaling(array[rows])
        epsilon = self.epsilon or max(automatic_bandwidth(bulk), reach**2 / 4)
        # An isolated point is cheap to detect, and would make every solver fail.
        lonely = reach**2 > -4 * epsilon * np.log(SMALLEST_GAP)
        gap = neighbours.loneliest(keep, 1, 1)[1][0] if lonely else 0
        if gap**2 > -4 * epsilon * np.log(SMALLEST_GAP / len(nodes)):
            raise self._disconnected(reach)
        while (solution := self._solve(nodes, epsilon)) is None:
            if self.epsilon:
                raise self._disconnected(reach)
            epsilon *= 4
        if not self.epsilon:
            epsilon, solution = self._widened(nodes, epsilon, solution)
        pairs = solution.pairs
        if pairs.values[0] < 1e-10:
            raise InputError(f"the bandwidth epsilon={epsilon:g} is too wide to tell points apart")
        sign = orientation(pairs.modes, pairs.stationary, nodes)[:, None]
        self.epsilon_, self.solver_, self.error_ = float(epsilon), solution.solver, solution.error
        self.eigenvalues_ = pairs.values.clip(0).copy()
        self._scaling, self._nodes, self._weight = scaling, nodes, pairs.weight
        self._modes = np.multiply(sign, pairs.modes, out=pairs.modes).T
        self.inliers_ = np.empty_like(keep)
        self.inliers_[order] = keep
        self.embedding_ = np.empty((len(array), self.n_components))
        self.embedding_[order[rows]] = np.multiply(sign, pairs.images, out=pairs.images).T
        terms = nystrom_terms(pairs.weight, pairs.modes)
        self.embedding_[order[~keep]] = self._extend_exactly(scaling(array[~keep]), terms)
        return self

    def _solve(self, nodes: Array, epsilon: float) -> Solution | None:
        """None if the graph is disconnected, or so nearly that its modes cannot be told apart."""
        try:
            exact = self.solver == "exact"
            solution = solve(nodes, epsilon, self.n_components, exact, 1e6 * self.memory_mb)
        except NoConvergence:
            return None
        return solution if solution.pairs.values[0] < 1 - SMALLEST_GAP else None

    def _widened(self, nodes: Array, epsilon: float, solution: Solution) -> tuple[float, Solution]:
        """Widen the bandwidth if ξ_1 only marks a few outliers, and a wider one removes that."""
        for factor in (1, 2, 4):
            wider = solution if factor == 1 else self._solve(nodes, factor * epsilon)
            if wider is not None:
                share = wider.pairs.modes[0] ** 2
                if share.sum() ** 2 / (share @ share) >= min(_LEAST_SUPPORT, len(nodes) / 100):
                    return factor * epsilon, wider
        return epsilon, solution

    def _disconnected(self, reach: float) -> InputError:
        assert self.epsilon
        return InputError(
            f"the graph is disconnected, or nearly so, at the bandwidth epsilon={self.epsilon:g}: "
            "some points are too far from all others for the kernel to link them. Try "
            f"epsilon={max(4 * self.epsilon, reach**2 / 4):.2g} or more, or epsilon=None to have "
            "it chosen."
        )

    @property
    def rates_(self) -> Array:
        """ln λ_n / ε, the generator's eigenvalues for unit diffusion. They have no unit of time."""
        with np.errstate(divide="ignore"):
            return np.log(self.eigenvalues_) / self.epsilon_

    def fit_transform(self, points: ArrayLike, y: object = None) -> Any:
        """Fit, and return the coordinates of the same ``points``. ``y`` is ignored."""
        return self._output(self.fit(points).embedding_, points)

    @serial_blas()
    def transform(self, points: ArrayLike) -> Any:
        """ξ_n(y) = Σ_j M(y, x_j) ν_n(x_j), the Nyström extension; column 0 is ξ_1.

        Each row of ``points`` is one point y. A DataFrame's columns are matched by name. Far from
        the fitted sample, ξ_n levels off at the value of the nearest nodes.
        """
        return self._output(self._extend(self._scaled(points)), points)

    def _extend(self, queries: Array) -> Array:
        terms = nystrom_terms(self._weight, self._modes.T)
        if self.solver_ not in GRIDS or len(queries) <= 32:
            return self._extend_exactly(queries, terms)
        layout = grid_layout(self._nodes, self.epsilon_, self.solver_)
        grid, covered = GridKernel(self._nodes, layout), layout.covers(queries)
        sums = grid.expand(grid.project(terms), np.where(covered[:, None], queries, self._nodes[0]))
        # The grid's error is small against the kernel's peak, but not against its tails.
        rest = ~covered | (sums[0] < 0.1)
        sums[1, rest] = 1
        sums[2:] /= sums[1]
        sums[2:, rest] = self._extend_exactly(queries[rest], terms).T
        return sums[2:].T

    def _extend_exactly(self, queries: Array, terms: Array) -> Array:
        sums, _ = kernel_sums(queries, self._nodes, self.epsilon_, terms[1:])
        return (sums[1:] / sums[0]).T

    def to_dataset(self) -> xr.Dataset:
        """The fitted map as plain arrays, which :meth:`from_dataset` restores."""
        stored = self._store("diffusion_map").assign(eigenvalue=("component", self.eigenvalues_))
        return stored.assign_attrs(epsilon=self.epsilon_, solver=self.solver_, error=self.error_)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        """The map that :meth:`to_dataset` stored in ``dataset``."""
        self = cls._restore(dataset, "diffusion_map", ["eigenvalue"], ["epsilon"])
        self.epsilon = self.epsilon_ = float(dataset.attrs["epsilon"])
        self.error_ = float(dataset.attrs.get("error", np.nan))
        self.solver_ = str(dataset.attrs.get("solver", "unknown"))
        self.eigenvalues_ = dataset["eigenvalue"].values
        return self
