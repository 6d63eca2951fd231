"""The programs that are timed. Each imports what it needs, as each runs in its own environment.

A contender takes the inputs, does any set-up, and returns the function to time.
"""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np

Job = Callable[[], dict[str, Any]]


def map_critmode(points: np.ndarray, epsilon: float, solver: str = "auto") -> Job:
    from critmode import DiffusionMap

    def job() -> dict[str, Any]:
        dmap = DiffusionMap(4, epsilon, solver=solver).fit(points)
        found = {"values": dmap.eigenvalues_, "vectors": dmap.embedding_[dmap.inliers_]}
        return found | {"solver": dmap.solver_, "estimate": dmap.error_}

    return job


def verdict_critmode(far: np.ndarray, near: np.ndarray, diagnostics: bool, sensors: int = 0) -> Job:
    from critmode import analyze

    options = {"diagnostics": diagnostics, "sensors": sensors or None}
    analyze(near[:500, :20], far[:500, :20], **options)
    return lambda: {"score": analyze(near, far, **options).score}


def map_whole_kernel(points: np.ndarray, epsilon: float) -> Job:
    from critmode.spectral.diffusion.solvers import choice

    choice.LANDMARKS = ()
    return map_critmode(points, epsilon)


def map_and_transform(points: np.ndarray, others: np.ndarray, epsilon: float) -> Job:
    from critmode import DiffusionMap

    DiffusionMap(4, epsilon).fit(points[:3000])

    def job() -> dict[str, Any]:
        dmap = DiffusionMap(4, epsilon).fit(points)
        dmap.transform(others)
        return {"solver": dmap.solver_, "estimate": dmap.error_}

    return job


def map_dense(points: np.ndarray, epsilon: float) -> Job:
    from scipy.sparse.linalg import eigsh
    from scipy.spatial.distance import cdist

    def job() -> dict[str, Any]:
        kernel = cdist(points, points, "sqeuclidean")
        kernel /= -4 * epsilon
        np.exp(kernel, out=kernel)
        weight = kernel.sum(axis=1) ** -0.5
        root = np.sqrt(weight * (kernel @ weight))
        kernel *= weight / root
        kernel *= (weight / root)[:, None]
        values, vectors = eigsh(kernel, 5, v0=np.cos(np.arange(len(points))))
        return {"values": values[-2::-1], "vectors": vectors[:, -2::-1] / root[:, None]}

    return job


def map_datafold(points: np.ndarray, epsilon: float) -> Job:
    from datafold.dynfold import DiffusionMaps
    from datafold.pcfold import GaussianKernel

    def job() -> dict[str, Any]:
        # Its kernel is exp(−d² / 2ε).
        dmap = DiffusionMaps(GaussianKernel(2 * epsilon), n_eigenpairs=5, alpha=0.5).fit(points)
        return {"values": dmap.eigenvalues_[1:], "vectors": dmap.eigenvectors_[:, 1:]}

    return job


def map_pydiffmap(points: np.ndarray, epsilon: float) -> Job:
    from pydiffmap.diffusion_map import DiffusionMap

    def job() -> dict[str, Any]:
        dmap = DiffusionMap.from_sklearn(alpha=0.5, k=64, epsilon=epsilon, n_evecs=4).fit(points)
        # It returns the eigenvalues of (M − I) / ε.
        return {"values": 1 + epsilon * dmap.evals, "vectors": dmap.evecs}

    return job


def simulate_critmode(members: int, steps: int, threads: int) -> Job:
    from critmode.models import DoubleWell2D
    from critmode.simulation.ensemble import simulate

    model = DoubleWell2D(e=1.0, sigma=0.09)
    run = {"duration": steps * 0.005, "dt": 0.005, "sample_interval": 0.5, "start": [1.0, -0.2]}

    def job() -> dict[str, Any]:
        return {"end": simulate(model, members=members, threads=threads, **run).state[:, -1].values}

    return job


def simulate_loop(members: int, steps: int) -> Job:
    from numba import njit

    @njit
    def loop() -> np.ndarray:
        a, b, c, d, e, dt = 2.5, 0.5, 0.2, 0.5, 1.0, 0.005
        kick = 0.09 * np.sqrt(dt)
        paths = np.empty((members, steps // 100, 2))
        for member in range(members):
            x, y = 1.0, -0.2
            for sample in range(steps // 100):
                for _ in range(100):
                    inverse = 1 / (x * x + b)
                    u = 2 * x * (a - 2 * x * x - y * y + y * (c * y + d) * inverse * inverse) - e
                    v = -2 * x * x * y - (2 * c * y + d) * inverse
                    x += u * dt + kick * np.random.randn()  # noqa: NPY002
                    y += v * dt + kick * np.random.randn()  # noqa: NPY002
                paths[member, sample] = x, y
        return paths

    loop.compile(())
    return lambda: {"end": loop()[:, -1]}


def _coarsest(solve: Callable[[int], np.ndarray], reference: np.ndarray, tolerance: float) -> Job:
    """``solve`` on the first grid of a common ladder that meets the reference eigenvalues.

    The next grid must meet them too, so that a lucky cancellation does not count.
    """
    met = 0
    for cells in np.rint(32 * 2 ** (np.arange(40) / 4)).astype(int).tolist():
        if (abs(np.sort(solve(cells).real)[-2::-1] / reference - 1) > tolerance).any():
            met = 0
        elif met:
            return lambda cells=met: {"values": solve(cells), "cells": cells}
        else:
            met = cells
    raise RuntimeError("no grid meets the reference")


def spectrum_critmode(width: int, control: float, sigma: float, **goal: Any) -> Job:
    from critmode import fokker_planck
    from critmode.models import DoubleWell1D, DoubleWell2D

    model = (DoubleWell1D if width == 1 else DoubleWell2D)(control, sigma)
    return _coarsest(lambda cells: fokker_planck(model, 5, cells)["eigenvalue"].values, **goal)


def spectrum_fplanck(
    width: int, control: float, sigma: float, bounds: np.ndarray, **goal: Any
) -> Job:
    import fplanck
    from scipy.constants import Boltzmann
    from scipy.sparse.linalg import eigs

    centre, extent = bounds.mean(axis=1), bounds[:, 1] - bounds[:, 0]

    def potential(*grid: np.ndarray) -> np.ndarray:
        x, y = grid[0] + centre[0], grid[-1] + centre[-1]
        if width == 1:
            return x**4 - x**2 + control * x
        return x**2 * (x**2 + y**2 - 2.5) + y * (0.2 * y + 0.5) / (x**2 + 0.5) + control * x

    def solve(cells: int) -> np.ndarray:
        matrix = fplanck.fokker_planck(
            temperature=sigma**2 / 2 / Boltzmann,
            drag=1.0,
            extent=extent,
            resolution=extent / cells * (1 + 1e-12),
            potential=potential,
        ).master_matrix
        return eigs(matrix, 5, sigma=0.01, v0=np.ones(matrix.shape[0]))[0]

    return _coarsest(solve, **goal)


def rolling_critmode(series: np.ndarray, window: float) -> Job:
    from critmode.warning.rolling import detrend, rolling_autocorrelation, rolling_variance

    def job() -> dict[str, Any]:
        rest = detrend(series, "gaussian", 0.2)
        return {"values": [rolling_variance(rest, window), rolling_autocorrelation(rest, window)]}

    return job


def rolling_ewstools(series: np.ndarray, window: float) -> Job:
    import ewstools

    def job() -> dict[str, Any]:
        record = ewstools.TimeSeries(series)
        record.detrend("Gaussian", bandwidth=0.2)
        record.compute_var(window)
        record.compute_auto(window, lag=1)
        return {"values": record.ews[["variance", "ac1"]].to_numpy().T}

    return job


def cells_critmode(field: np.ndarray, workers: int = 0) -> Job:
    from distributed import Client

    from critmode import map_slowing

    client = None
    if workers:
        client = Client(n_workers=workers, threads_per_worker=1, dashboard_address="127.0.0.1:0")

    def job() -> dict[str, Any]:
        with client.as_current() if client else nullcontext():
            return {"score": map_slowing(field)["score"].values}

    # Each worker loads the compiled code.
    job()
    return job


def cells_ewstools(field: np.ndarray) -> Job:
    import ewstools
    import pandas as pd

    def tau(series: np.ndarray) -> list[float]:
        record = ewstools.TimeSeries(pd.Series(series).dropna())
        record.detrend("Gaussian", bandwidth=0.2)
        record.compute_var(0.25)
        record.compute_auto(0.25, lag=1)
        record.compute_ktau()
        return [record.ktau["variance"], record.ktau["ac1"]]

    return lambda: {"tau": np.array([tau(series) for series in field.T])}
