"""Every solver against the paper's equations, written out with dense matrices."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import eigs
from scipy.spatial.distance import cdist
from scipy.special import softmax

from critmode import DiffusionMap
from critmode.spectral.diffusion.solvers import choice as solvers
from critmode.spectral.diffusion.solvers.check import corrected
from critmode.spectral.diffusion.solvers.krylov import leading_eigenpairs
from critmode.spectral.diffusion.solvers.markov import solve_by_products


def sample(kind, n, width):
    generator = np.random.default_rng(n + width)
    z = generator.normal(size=(n, width))
    if kind == "skewed":
        z[:, 0] += 0.15 * z[:, 0] ** 2
        z /= np.sqrt(np.arange(1, width + 1))
    elif kind == "wells":
        z = generator.uniform(size=(n, width))
        z[: n // 3, 0] += 2
    elif kind == "strip":
        z = generator.uniform(size=(n, width)) * [20, 1]
    elif kind == "satellite":
        z[:4] = 0.05 * z[:4] + 5.5 / np.sqrt(width)
    return z


def fit(points, epsilon, **options):
    return DiffusionMap(4, epsilon, standardize=False, trim_outliers=False, **options).fit(points)


def reference(points, epsilon):
    """Eigenvalues, eigenvectors, and the Nyström extension."""
    kernel = np.exp(-cdist(points, points, "sqeuclidean") / (4 * epsilon))
    density = kernel.sum(axis=1)
    kernel /= np.sqrt(np.outer(density, density))
    kernel /= kernel.sum(axis=1, keepdims=True)
    values, vectors = eigs(kernel, 5, v0=np.cos(np.arange(len(points))), ncv=40)
    order = np.argsort(-values.real)[1:]
    values, vectors = values.real[order], vectors.real[:, order]

    def extend(queries):
        exponent = -cdist(queries, points, "sqeuclidean") / (4 * epsilon) - np.log(density) / 2
        return softmax(exponent, axis=1) @ vectors

    return values, vectors, extend


@pytest.mark.parametrize(
    ("kind", "n", "width", "epsilon", "options", "solver"),
    [
        ("skewed", 150, 3, 0.3, {}, "direct"),
        ("skewed", 2500, 1, 0.05, {}, "grid"),
        ("skewed", 2500, 2, 0.1, {}, "grid"),
        ("skewed", 3000, 3, 0.5, {}, "grid"),
        ("satellite", 2500, 2, 0.2, {}, "grid"),
        ("wells", 2500, 2, 0.015, {}, "fine grid"),
        ("strip", 1200, 2, 0.02, {}, "banded"),
        ("skewed", 1300, 83, 1.0, {}, "single"),
        ("skewed", 1300, 5, 0.3, {"memory_mb": 1}, "single"),
        ("round", 600, 40, 8.0, {}, "single"),
        ("round", 300, 400, 100.0, {}, "single"),
        ("satellite", 900, 4, 0.4, {}, "single"),
        ("wells", 900, 4, 0.025, {}, "double"),
        ("skewed", 1300, 2, 0.1, {"solver": "exact", "memory_mb": 1}, "double"),
    ],
)
def test_a_solver_agrees_with_the_dense_equations(kind, n, width, epsilon, options, solver):
    points = sample(kind, n, width)
    dmap = fit(points, epsilon, **options)
    values, vectors, extend = reference(points, epsilon)
    assert dmap.solver_ == solver
    error = abs(np.log(dmap.eigenvalues_) / np.log(values) - 1).max()
    assert error <= max(dmap.error_, 1e-7) <= 1e-3
    for ours, theirs in zip(dmap.embedding_.T, vectors.T, strict=True):
        assert abs(np.corrcoef(ours, theirs)[0, 1]) > 0.9999
    queries = np.vstack([points[:300] * scale + 0.01 for scale in (1, 1.5, 4, 50)])
    scale = np.sum(dmap.embedding_ * vectors, axis=0) / np.sum(values * vectors**2, axis=0)
    size = abs(dmap.embedding_).max(axis=0) / values
    np.testing.assert_allclose(
        dmap.transform(queries) / size, scale * extend(queries) / size, atol=3e-3
    )


def test_the_grid_in_four_variables_agrees_with_the_exact_solver():
    points = sample("wells", 7000, 4) @ np.random.default_rng(0).normal(size=(4, 4))
    fast, exact = fit(points, 0.3), fit(points, 0.3, solver="exact")
    assert fast.solver_ == "grid"
    assert abs(fast.rates_ / exact.rates_ - 1).max() < fast.error_ < 1e-3
    np.testing.assert_allclose(fast.transform(points[:99]), exact.embedding_[:99], atol=1e-3)


def test_a_grid_that_is_too_coarse_is_caught_and_replaced(monkeypatch):
    points = sample("skewed", 2500, 2)
    good = fit(points, 0.1)
    monkeypatch.setitem(solvers.GRIDS, "grid", (0.7,) * 3)
    assert fit(points, 0.1).solver_ == "fine grid"
    monkeypatch.setitem(solvers.GRIDS, "fine grid", (0.8,) * 3)
    fallen = fit(points, 0.1)
    assert fallen.solver_ == "single"
    np.testing.assert_allclose(fallen.rates_, good.rates_, rtol=1e-4)


@pytest.mark.parametrize(
    ("kind", "width", "epsilon"), [("skewed", 83, 1.5), ("satellite", 6, 1.2), ("wells", 5, 0.15)]
)
def test_landmarks_agree_with_the_dense_equations(kind, width, epsilon, monkeypatch):
    monkeypatch.setattr(solvers, "LANDMARKS", (350,))
    points = sample(kind, 2800, width)
    dmap = fit(points, epsilon)
    values, vectors, _ = reference(points, epsilon)
    assert dmap.solver_ == "landmarks"
    assert abs(np.log(dmap.eigenvalues_) / np.log(values) - 1).max() <= dmap.error_ <= 1e-3
    for ours, theirs in zip(dmap.embedding_.T, vectors.T, strict=True):
        assert abs(np.corrcoef(ours, theirs)[0, 1]) > 0.999
    np.testing.assert_allclose(dmap.transform(points[:99]), dmap.embedding_[:99], atol=0.02)


def test_landmarks_do_not_depend_on_threads_memory_or_units(monkeypatch):
    monkeypatch.setattr(solvers, "LANDMARKS", (350,))
    points = sample("skewed", 4000, 12)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    first = fit(points, 1.0)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert first.solver_ == "landmarks"
    np.testing.assert_array_equal(fit(points, 1.0, memory_mb=4).embedding_, first.embedding_)
    huge = fit(points * 2.0**100, 2.0**200)
    np.testing.assert_allclose(huge.embedding_, first.embedding_, atol=1e-6)


def test_too_few_landmarks_are_caught_and_replaced(monkeypatch):
    points = sample("skewed", 2800, 83)
    monkeypatch.setattr(solvers, "LANDMARKS", (40,))
    fallen = fit(points, 1.5)
    assert fallen.solver_ == "single"
    monkeypatch.setattr(solvers, "LANDMARKS", (40, 350))
    second = fit(points, 1.5)
    assert second.solver_ == "landmarks"
    np.testing.assert_allclose(second.rates_, fallen.rates_, rtol=1e-3)


def test_the_correction_notices_a_slow_mode_that_the_kernel_lost():
    points = np.pad(sample("skewed", 1000, 8), ((0, 0), (0, 1)))
    points[:12] = 0.1 * points[:12] + 4.6 * np.eye(9)[8]
    kernel = np.exp(-cdist(points, points, "sqeuclidean") / 4)

    def error():
        pairs = solve_by_products(lambda rows: rows @ kernel, points, 6, 1e-6, 1e-12, 100)
        return corrected(points, 1.0, pairs, pairs.weight @ kernel, 2)[1]

    assert error() < 1e-6
    # The clump forgets its own links. No mode that is left is large there.
    kernel[:12, :12] = 0
    assert error() == np.inf


def test_a_long_iteration_keeps_its_vectors_orthonormal():
    # Eigenvalues that crowd towards 1 take hundreds of steps and many restarts.
    spectrum = np.append(1, 1 - 1e-5 - np.linspace(0, 0.99, 400) ** 1.5)
    start = np.random.default_rng(0).normal(size=(8, 401)) * (spectrum < 1)
    values, vectors, _ = leading_eigenpairs(
        *(lambda rows: rows * spectrum, np.eye(401)[0], start, start * spectrum, 4),
        guard=4,
        tolerance=1e-8,
        noise=1e-13,
        passes=20_000,
    )
    np.testing.assert_allclose(values, spectrum[1:5], rtol=0, atol=1e-11)
    np.testing.assert_allclose(vectors @ vectors.T, np.eye(4), atol=1e-11)


def test_the_check_measures_an_error_put_in_on_purpose():
    points = sample("skewed", 200, 2)
    pairs = solvers.solve(points, 0.2, 3, exact=True, memory=1e9).pairs
    assert solvers.estimate_error(points, 0.2, pairs) < 1e-10
    wrong = replace(pairs, values=pairs.values**1.01)
    assert solvers.estimate_error(points, 0.2, wrong) == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize(("n", "width"), [(6000, 8), (40_000, 2)])
def test_no_step_builds_the_whole_matrix(n, width, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    points = sample("skewed", n, width)
    DiffusionMap(2).fit(points[:2500])
    tracemalloc.start()
    DiffusionMap(2, memory_mb=10).fit(points).transform(points * 1.2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # The upper half of 6,000 × 6,000 in single precision would take 72 MB.
    assert peak < 40e6
