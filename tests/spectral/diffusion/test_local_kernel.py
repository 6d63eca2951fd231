import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from critmode import DiffusionMap, InputError, LocalKernelMap, fokker_planck
from critmode.models import Model
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.spectral.diffusion.kramers_moyal import KramersMoyal

DT = 0.05


def rotating(n, seed=0):
    """dz = (−1 + 2i) z dt + dW, whose generator has the eigenvalues −(j + k) + 2i (j − k)."""
    kicks = np.random.default_rng(seed).normal(size=(n + 100, 2)) @ [1, 1j]
    z = lfilter([1], [1, -np.exp((-1 + 2j) * DT)], kicks)[100:]
    return np.column_stack([z.real, z.imag])


def jacobi(n, dt):
    """Steps of dx = −2x dt + √(1 − x²) dW, whose eigenvalues are −k (k + 3) / 2."""
    generator = np.random.default_rng(0)
    start = end = 2 * generator.beta(2, 2, n) - 1
    for _ in range(10):
        kick = np.sqrt((1 - end**2) * dt / 10) * generator.normal(size=n)
        end = (end * (1 - 2 * dt / 10) + kick).clip(-1, 1)
    return start, end


def test_a_rotating_process_has_its_complex_spectrum_wherever_it_is_sampled():
    # Steps from all over a wide disc: the map must undo a density that is not the stationary one.
    generator = np.random.default_rng(0)
    radius, turn = generator.uniform(size=(2, 30_000))
    z = 3.2 * np.sqrt(radius) * np.exp(2j * np.pi * turn)
    kicks = np.sqrt((1 - np.exp(-2 * DT)) / 2) * generator.normal(size=(len(z), 2)) @ [1, 1j]
    pairs = [np.column_stack([w.real, w.imag]) for w in (z, z * np.exp((-1 + 2j) * DT) + kicks)]
    lmap = LocalKernelMap(5, horizon=1, dt=DT, max_nodes=1500, n_neighbours=200).fit(*pairs)
    np.testing.assert_allclose(lmap.rates_, [-1 + 2j, -1 - 2j, -2, -2 + 4j, -2 - 4j], rtol=0.08)


def test_one_path_of_a_rotating_process_gives_its_leading_pair():
    series = rotating(10_000)
    lmap = LocalKernelMap(2, dt=DT, max_nodes=1500).fit(series)
    np.testing.assert_allclose(lmap.rates_, [-1 + 2j, -1 - 2j], rtol=0.12)
    # The first eigenfunction is z itself, up to a phase.
    xi, z = lmap.embedding_[:, :2] @ [1, 1j], series @ [1, 1j]
    assert abs(np.corrcoef(xi, z)[0, 1]) > 0.98


def test_multiplicative_noise_has_the_spectrum_that_the_density_alone_misses():
    start, end = jacobi(20_000, 0.02)
    lmap = LocalKernelMap(3, dt=0.02, max_nodes=1000, trim_outliers=False).fit(start, end)
    np.testing.assert_allclose(lmap.rates_, [-2, -5, -9], rtol=0.1)
    for column, polynomial in zip(lmap.embedding_.T, [start, 5 * start**2 - 1], strict=False):
        assert abs(np.corrcoef(column, polynomial)[0, 1]) > 0.99
    plain = DiffusionMap(3).fit(start).rates_
    assert plain[2] / plain[0] > 1.1 * 9 / 2


def test_kramers_moyal_estimates_follow_the_state():
    start, end = jacobi(200_000, 0.02)
    x = np.array([-0.7, 0.0, 0.5])
    drift, diffusion = KramersMoyal(start[:, None], (end - start)[:, None], 10_000)(x[:, None])
    np.testing.assert_allclose(drift[:, 0] / 0.02, -2 * x, atol=0.2)
    np.testing.assert_allclose(diffusion[:, 0, 0] / 0.02, (1 - x**2) / 2, rtol=0.08)


@pytest.mark.parametrize(("n", "width"), [(150, 2), (400, 2), (400, 9)])
def test_the_matrix_is_that_of_the_appendix(n, width):
    noise = np.random.default_rng(0).normal(size=(n + 1, width - 2))
    series = np.hstack([rotating(n + 1) / 3, noise / 3])
    x, steps = series[:-1], np.diff(series, axis=0)
    distance = cdist(x, x, "sqeuclidean")
    matrix = np.empty((n, n))
    for i, near in enumerate(np.argsort(distance)[:, :40]):
        offset = x[i] - x + 2 * steps[near].mean(axis=0)
        inverse = np.linalg.inv(np.cov(steps[near].T) / 2 + 0.05 * np.eye(width))
        matrix[i] = np.exp(-np.sum(offset @ inverse * offset, axis=1) / 8)
    matrix /= np.exp(-distance / 0.4).sum(axis=1)
    values, vectors = np.linalg.eig(matrix / matrix.sum(axis=1, keepdims=True))
    order = np.lexsort((-values.imag, -values.real))[1:4]
    options = {"horizon": 2, "n_neighbours": 40, "regularization": 0.05}
    lmap = LocalKernelMap(3, 0.1, standardize=False, trim_outliers=False, **options)
    lmap.fit(x, series[1:])
    np.testing.assert_allclose(lmap.eigenvalues_, values[order], atol=1e-8)
    for column, vector in zip(lmap.embedding_.T, vectors.T[order], strict=True):
        span = np.column_stack([vector.real, vector.imag])
        np.testing.assert_allclose(span @ np.linalg.lstsq(span, column)[0], column, atol=1e-6)


def test_the_form_for_very_many_variables_gives_the_same_map(monkeypatch):
    usual = LocalKernelMap().fit_transform(rotating(300))
    monkeypatch.setattr("critmode.spectral.diffusion.local_kernel._MOST_MONOMIALS", 0)
    np.testing.assert_allclose(LocalKernelMap().fit_transform(rotating(300)), usual, atol=1e-7)


def test_the_slow_variable_is_found_where_the_density_hides_it():
    generator = np.random.default_rng(0)
    memory = [0.97, *np.linspace(0.8, 0, 9)]
    modes = np.column_stack([lfilter([1], [1, -a], generator.normal(size=1500)) for a in memory])
    xi = LocalKernelMap(1).fit_transform(modes)[:, 0]
    assert abs(np.corrcoef(xi, modes[:, 0])[0, 1]) > 0.9


def test_row_order_and_units_change_nothing():
    series = rotating(601)
    order = np.random.default_rng(0).permutation(600)
    first = LocalKernelMap().fit(series[:-1], series[1:])
    series = (series + 50) * [1e-6, 1e4]
    second = LocalKernelMap().fit(series[:-1][order], series[1:][order])
    np.testing.assert_allclose(first.eigenvalues_, second.eigenvalues_, atol=1e-8)
    np.testing.assert_allclose(first.embedding_[order], second.embedding_, atol=1e-6)


def test_a_stored_map_returns_the_embedding_at_the_training_points(tmp_path):
    series = rotating(900)
    lmap = LocalKernelMap(dt=DT, max_nodes=500).fit(series)
    write_dataset(lmap.to_dataset(), tmp_path / "map.nc")
    stored = read_dataset(tmp_path / "map.nc")
    restored = LocalKernelMap.from_dataset(stored)
    assert stored.sizes["node"] <= 500
    np.testing.assert_allclose(restored.transform(series), lmap.embedding_, atol=1e-9)
    np.testing.assert_array_equal(restored.rates_, lmap.rates_)
    assert np.isfinite(restored.transform([[1e9, -1e200]])).all()
    with pytest.raises(InputError, match="got a local_kernel_map"):
        DiffusionMap.from_dataset(stored)


@pytest.mark.parametrize("seed", range(5))
def test_a_tiny_series_whose_spectrum_is_real(seed):
    series = np.random.default_rng(seed).normal(size=10)
    assert LocalKernelMap(1, n_neighbours=9).fit_transform(series).std() > 0


def test_modes_of_lonely_points_come_with_a_warning(caplog):
    LocalKernelMap(horizon=0.3, trim_outliers=False).fit(rotating(300))
    assert "isolated points" in caplog.text


@pytest.mark.parametrize(
    ("options", "arrays", "message"),
    [
        ({}, [rotating(50)], "49 steps are too few"),
        ({}, [rotating(200), rotating(199)], "199 successors"),
        ({}, [np.arange(200.0)], "no noise"),
        ({"horizon": 1e-4}, [rotating(200)], r"disconnected.*horizon=0\.0001"),
        ({"regularization": -1}, [rotating(200)], "regularization"),
        ({"dt": 0}, [rotating(200)], "dt"),
    ],
)
def test_bad_input_is_named(options, arrays, message):
    with pytest.raises(InputError, match=message):
        LocalKernelMap(**options).fit(*arrays)


def swirling(x, omega):
    """A tilted double well with a current, so that neither ψ nor φ follows from the other."""
    return (x[0] - x[0] ** 3 + 0.1 - omega * x[1], omega * x[0] - 2 * x[1])


@pytest.mark.parametrize("omega", [0.3, 2.5])
def test_forward_modes_are_those_of_the_grid_wherever_the_steps_start(omega):
    model = Model(swirling, [0.7, 0.9], {"omega": omega}, dict.fromkeys("xy", (-2.6, 2.6)))
    generator = np.random.default_rng(0)
    start = end = generator.uniform(-2.1, 2.1, size=(2, 60_000))
    for _ in range(5):
        kick = model.noise(end) * np.sqrt(0.004) * generator.normal(size=end.shape)
        end = end + 0.004 * model.drift(end) + kick
    lmap = LocalKernelMap(2, horizon=1, dt=0.02, max_nodes=1600, n_neighbours=400)
    lmap.fit(start.T, end.T)
    grid = fokker_planck(model, 3, 60)
    points = np.reshape(np.meshgrid(grid["x"], grid["y"], indexing="ij"), (2, -1)).T
    expected, cell = grid["forward"].values.reshape(3, -1), (5.2 / 60) ** 2
    forward = lmap.forward(points)
    # Sampling noise leaves about 0.15 at this size. The sample's own density is off by over 1.
    assert abs(forward[:, 0] - expected[0]).sum() * cell < 0.2
    # A conjugate pair is fixed only up to a phase.
    span = np.column_stack([expected[1].real, expected[1].imag])
    nearest = span @ np.linalg.lstsq(span, forward[:, 1])[0]
    assert np.corrcoef(nearest, forward[:, 1])[0, 1] > 0.97
    backward = np.column_stack([np.ones(len(points)), lmap.transform(points)])
    np.testing.assert_allclose(forward.T @ backward * cell, np.eye(3), atol=0.03)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_forward_modes_survive_storing_a_split_pair_and_other_units(count):
    series = rotating(2000)
    lmap = LocalKernelMap(count, max_nodes=400).fit(series)
    forward = lmap.forward(series[:50])
    wider = LocalKernelMap(4, max_nodes=400).fit(series).forward(series[:50])
    np.testing.assert_allclose(forward, wider[:, : count + 1], atol=1e-7)
    restored = LocalKernelMap.from_dataset(lmap.to_dataset())
    np.testing.assert_allclose(restored.forward(series[:50]), forward, atol=1e-9)
    lmap.fit(series * [2, 5])
    np.testing.assert_allclose(10 * lmap.forward(series[:50] * [2, 5]), forward, atol=1e-7)
    assert not lmap.forward([[1e9, -1e200]]).any()
