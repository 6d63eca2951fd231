import warnings

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import eigvalsh, eigvalsh_tridiagonal, toeplitz
from scipy.sparse import coo_array, kronsum

from critmode import InputError, fokker_planck
from critmode.models import DoubleWell1D, DoubleWell2D, FiveBox, Model, SaddleNode
from critmode.spectral.generator.extrapolation import GOALS

pytestmark = pytest.mark.filterwarnings("error")


def ornstein_uhlenbeck(rate=1.0):
    return Model(lambda x, k: (-k * x[0],), 1.0, {"k": rate}, {"x": (-6, 6)})


def rotating(omega):
    def drift(x, w):
        return (-x[0] - w * x[1], w * x[0] - x[1])

    return Model(drift, 1.0, {"w": omega}, {"x": (-4, 4), "y": (-4, 4)})


@pytest.mark.parametrize(
    ("sigma", "beta", "expected"),
    [
        (0.25, 0.05, [-0.000461, -1.727207, -2.693546, -3.239686]),
        (0.25, 0.3, [-0.028333, -1.527807, -2.907172, -4.405664]),
        (0.25, 0.53, [-0.282408, -1.953329, -3.792345, -5.446130]),
        (0.1, 0.5, [-0.048046, -0.930428, -1.890078, -3.035978]),
    ],
)
def test_reference_values_in_one_dimension(sigma, beta, expected):
    values = fokker_planck(DoubleWell1D(beta=beta, sigma=sigma))["eigenvalue"].values
    assert values == pytest.approx([0, *expected], rel=1e-3, abs=1e-6)


def sinc_eigenvalues(model, shape, bounds):
    """Of the gradient system's Schrödinger operator, by sinc collocation: no code in common."""
    diffusion = model.sigma[0] ** 2 / 2
    axes = [np.linspace(*ends, n) for ends, n in zip(bounds, shape, strict=True)]
    points = np.array(np.meshgrid(*axes, indexing="ij"))
    potential = (model.drift(points) ** 2).sum(axis=0) / (4 * diffusion)
    potential += np.trace(model.jacobian(points)) / 2
    curvatures = []
    for axis in axes:
        k = np.arange(1, len(axis))
        column = np.append(np.pi**2 / 3, 2 * (-1.0) ** k / k**2)
        curvatures.append(diffusion * toeplitz(column) / (axis[1] - axis[0]) ** 2)
    matrix = kronsum(*map(coo_array, curvatures[::-1])).toarray() + np.diag(potential.ravel())
    return -eigvalsh(matrix, subset_by_index=(1, 4))


@pytest.mark.parametrize(("e", "sigma"), [(0.5, 0.6), (1.5, 0.3)])
def test_two_variables_agree_with_a_spectral_method_within_the_estimate(e, sigma):
    model = DoubleWell2D(e=e, sigma=sigma)
    bounds = [(-1.9, 1.8), (-4.0, 1.8)] if sigma > 0.5 else [(-1.65, 1.45), (-1.9, 0.9)]
    expected = sinc_eigenvalues(model, (56, 36), bounds)
    spectrum = fokker_planck(model, n_points=120).sel(mode=slice(1, None))
    assert spectrum["eigenvalue"].values == pytest.approx(expected, rel=GOALS[1])
    assert (abs(spectrum["eigenvalue"] / expected - 1) < spectrum["error"] / -expected + 1e-4).all()
    assert (spectrum["error"] < -3e-3 * expected).all()


def test_three_variables_with_a_tilted_double_well():
    def drift(x, beta):
        u, v = (x[0] + x[1]) / np.sqrt(2), (x[0] - x[1]) / np.sqrt(2)
        along, across = 2 * u - 4 * u**3 - beta, -2 * v
        return (along + across) / np.sqrt(2), (along - across) / np.sqrt(2), -1.2 * x[2]

    model = Model(drift, 0.25, {"beta": 0.3}, dict.fromkeys("xyz", (-1.2, 1.2)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*may be off")
        spectrum = fokker_planck(model, n_points=36)
    # The variables u, v and z are independent, so their eigenvalues add.
    expected = [0, -0.028333, -1.2, -1.228333, -1.527807]
    assert spectrum["eigenvalue"].values == pytest.approx(expected, rel=0.01)
    forward, backward = (spectrum[name].values.reshape(5, -1) for name in ("forward", "backward"))
    assert forward @ backward.T * (2.4 / 36) ** 3 == pytest.approx(np.eye(5), abs=1e-9)
    line = spectrum["backward"][2].sel(x=-0.55, y=-0.55, method="nearest").sel(z=slice(-0.4, 0.4))
    assert abs(np.corrcoef(line, line["z"])[0, 1]) > 0.9999


@pytest.mark.parametrize(("friction", "blur"), [(0.1, 0), (1.0, 0), (3.0, 0), (1.0, 0.01)])
def test_a_damped_oscillator_needs_no_noise_in_its_position(friction, blur):
    spread = 1 / np.sqrt(2 * friction)
    bounds = dict.fromkeys("xv", (-6 * spread, 6 * spread))
    model = Model(lambda x, g: (x[1], -x[0] - g * x[1]), [blur, 1], {"g": friction}, bounds)
    spectrum = fokker_planck(model, 3)
    slow, fast = sorted(np.roots([1, friction, 1]), key=lambda z: (-z.real, -z.imag))
    expected = np.array([0, slow, fast if friction < 2 else 2 * slow])
    assert spectrum["eigenvalue"].real.values == pytest.approx(expected.real, rel=3e-3)
    assert spectrum["eigenvalue"].imag.values == pytest.approx(expected.imag, rel=3e-3)
    x, v = spectrum["x"], spectrum["v"]
    gibbs = np.exp(-friction * (x**2 + v**2)) * friction / np.pi
    assert abs(spectrum["forward"][0] - gibbs).max() < 0.01 * gibbs.max()
    phi, line = spectrum["backward"][1], v - x / slow
    scale = (gibbs * phi * line.conj()).sum() / (gibbs * abs(line) ** 2).sum()
    assert (gibbs * abs(phi - scale * line) ** 2).sum() < 0.01**2 * (gibbs * abs(phi) ** 2).sum()


def test_an_inertial_double_well_escapes_at_kramers_rate():
    def drift(x, friction):
        return (x[1], x[0] - x[0] ** 3 - friction * x[1])

    model = Model(drift, [0, 0.3], {"friction": 1.0}, {"x": (-1.8, 1.8), "v": (-1.5, 1.5)})
    # The formula holds for a high barrier; this one is 5.6 times the temperature.
    rate = (np.sqrt(5) - 1) / 2 * np.sqrt(2) / np.pi * np.exp(-0.25 / 0.045)
    assert fokker_planck(model, 2)["eigenvalue"][1].item() == pytest.approx(-rate, rel=0.06)


def test_ornstein_uhlenbeck_has_hermite_modes():
    spectrum = fokker_planck(ornstein_uhlenbeck(2.0), n_modes=4).sel(x=slice(-3, 3))
    x = spectrum["x"].values
    assert spectrum["eigenvalue"].values == pytest.approx([0, -2, -4, -6], rel=1e-4)
    assert spectrum["forward"][0].values == pytest.approx(np.exp(-2 * x**2) / np.sqrt(np.pi / 2))
    for mode, hermite in enumerate([x**0, x, x**2 - 1 / 4, x**3 - 3 * x / 4]):
        phi = spectrum["backward"][mode].values
        assert phi / phi[-1] == pytest.approx(hermite / hermite[-1], abs=1e-4)


@pytest.mark.parametrize("n_points", [30, 60, 400])
def test_the_estimate_bounds_the_error(n_points):
    spectrum = fokker_planck(ornstein_uhlenbeck(), 4, n_points)
    error = abs(spectrum["eigenvalue"] + spectrum["mode"])
    assert (error <= spectrum["error"]).all() and (
        spectrum["error"] <= 0.01 * spectrum["mode"]
    ).all()


def test_modes_keep_their_functions_through_a_crossing():
    # Each cell size puts the crossing of the modes x and y at another rate.
    for rate in (0.995, 1.005):
        model = Model(
            lambda x, k: (-x[0], -k * x[1]), 1.0, {"k": rate}, {"x": (-4, 4), "y": (-4, 4)}
        )
        for cells in ([20, 60], [60, 20]):
            spectrum = fokker_planck(model, 3, cells)
            assert spectrum["eigenvalue"][1].item() == pytest.approx(-min(1, rate), rel=2e-3)
            slowest = spectrum["backward"][1]
            assert slowest.std("x" if rate < 1 else "y").max() < 1e-6 * slowest.std()


def test_rotation_gives_complex_modes_ordered_by_decay():
    spectrum = fokker_planck(rotating(2.0), n_modes=6, n_points=90)
    values = spectrum["eigenvalue"].values
    assert values[:3] == pytest.approx([0, -1 + 2j, -1 - 2j], abs=2e-3)
    assert sorted(values[3:], key=np.imag) == pytest.approx([-2 - 4j, -2, -2 + 4j], abs=0.01)
    inner = spectrum["backward"][1].sel(x=slice(-1, 1), y=slice(-1, 1))
    ratio = (inner / (inner["x"] + 1j * inner["y"])).values
    assert ratio == pytest.approx(ratio.mean(), rel=0.02)


@pytest.mark.parametrize("omega", [0.0, 2.0])
def test_modes_are_biorthonormal_even_when_eigenvalues_repeat(omega):
    spectrum = fokker_planck(rotating(omega), n_modes=6, n_points=60)
    forward, backward = (spectrum[name].values.reshape(6, -1) for name in ("forward", "backward"))
    assert forward @ backward.T * (8 / 60) ** 2 == pytest.approx(np.eye(6), abs=1e-6)
    assert spectrum["eigenvalue"].real.values == pytest.approx([0, -1, -1, -2, -2, -2], abs=0.01)


def test_interpolated_functions_are_close_where_the_density_is():
    model = Model(lambda x, k: (-x[0], -k * x[1]), 1.0, {"k": 1.7}, {"x": (-4, 4), "y": (-3, 3)})
    found = fokker_planck(model, 2, 80, interpolate=True)
    density, x = found["forward"][0], found["x"]
    assert found["eigenvalue"][1] == pytest.approx(-1, rel=2e-3)
    for values, exact in (
        (density, np.sqrt(1.7) / np.pi * np.exp(-(x**2) - 1.7 * found["y"] ** 2)),
        (abs(found["backward"][1]) * density, 2 / np.sqrt(np.pi) * abs(x) * density),
    ):
        assert abs(values - exact).max() < 0.02 * exact.max()


def test_multiplicative_noise_is_read_as_ito():
    # A Pearson diffusion, with λ_n = −n + n(n − 1)a/2.
    def noise(x, a):
        return (np.sqrt(1 + a * x[0] ** 2),)

    model = Model(lambda x, a: (-x[0],), noise, {"a": 0.1}, {"x": (-30, 30)})
    assert fokker_planck(model, 4)["eigenvalue"].values == pytest.approx([0, -1, -1.9, -2.7], 1e-3)


def test_tails_keep_their_digits_down_to_underflow():
    model = DoubleWell2D(e=1.0, sigma=0.3)
    spectrum = fokker_planck(model)
    density = spectrum["forward"][0].values
    seen = density > 1e-200
    assert not seen.all()
    potential = model.potential(np.meshgrid(spectrum["x"], spectrum["y"], indexing="ij"))
    assert np.ptp(np.log(density[seen]) + potential[seen] / 0.045) < 1e-3
    for mode in range(1, 5):
        # ψ = πφ in a gradient system, yet the two were solved for apart.
        ratio = spectrum["forward"][mode].values[seen] / density[seen]
        ratio /= spectrum["backward"][mode].values[seen]
        assert np.quantile(np.abs(ratio / np.median(ratio) - 1), 0.99) < 1e-2
        assert (ratio > 0).all()


def test_an_escape_rate_below_rounding_matches_the_first_passage_integral():
    model, diffusion = DoubleWell1D(beta=0.05, sigma=0.06), 0.06**2 / 2
    spectrum = fokker_planck(model, 3)

    def integral(sign, low, high, peak):
        weight = lambda x: np.exp(sign * model.potential([x]) / diffusion)  # noqa: E731
        return quad(weight, low, high, points=[peak])[0]

    rate = diffusion / integral(1, -0.5, 0.5, 0.025) / integral(-1, 0.025, 1.5, 0.69)
    assert rate < 1e-50
    assert spectrum["eigenvalue"][1].item() == pytest.approx(-rate, rel=1e-3, abs=0)
    density = spectrum["forward"][0].sel(x=[-0.7, 0.7], method="nearest")
    rise = np.diff(model.potential([density["x"]]))
    assert np.diff(np.log(density)) == pytest.approx(-rise / diffusion)


def test_modes_far_from_the_density_agree_with_the_schroedinger_form():
    # Past the fold, some modes live where the second well was, at a density of e^−1000.
    beta, diffusion = 0.8, 0.04**2 / 2
    x, h = np.linspace(-1.2, 1.2, 40_001, retstep=True)
    energy = (4 * x**3 - 2 * x + beta) ** 2 / (4 * diffusion) - (6 * x**2 - 1)
    hop = np.full(len(x) - 1, -diffusion / h**2)
    rates = eigvalsh_tridiagonal(energy - 2 * hop[0], hop, select="i", select_range=(1, 4))
    spectrum = fokker_planck(DoubleWell1D(beta, 0.04))
    assert spectrum["eigenvalue"].values[1:] == pytest.approx(-rates, rel=1e-4)


def test_a_symmetric_well_has_a_node_on_a_cell_and_twin_modes():
    for sigma, cells in ((0.5, 301), (0.06, 4000)):
        spectrum = fokker_planck(DoubleWell1D(0, sigma), 6, cells)
        overlap = spectrum["forward"].values @ spectrum["backward"].values.T
        assert overlap * np.diff(spectrum["x"])[0] == pytest.approx(np.eye(6), abs=1e-4)
        phi = spectrum["backward"][1].values
        assert phi == pytest.approx(-phi[::-1], abs=1e-6)


@pytest.mark.parametrize(("sigma", "tilt", "pull"), [(0.06, -0.1, 0.2), (0.07, 0.02, -0.15)])
def test_wells_of_very_unequal_depth_have_the_same_modes_in_one_and_two_variables(
    sigma, tilt, pull
):
    def drift(x, tilt):
        return (np.sin(6 * x[0]) - tilt - pull * x[0], *(-10 * x[1:]))

    line = fokker_planck(Model(drift, sigma, {"tilt": tilt}, {"x": (-2, 2)}), 4, 1000)
    model = Model(drift, [sigma, 1], {"tilt": tilt}, {"x": (-2, 2), "y": (-1, 1)})
    plane = fokker_planck(model, 4, [1000, 30])
    assert line["eigenvalue"][1] / line["eigenvalue"][3] < 1e-20
    assert plane["eigenvalue"].values == pytest.approx(line["eigenvalue"].values, rel=2e-3, abs=0)
    for found, expected in (
        (plane["forward"].sum("y") * 2 / 30, line["forward"]),
        (plane["backward"].mean("y"), line["backward"]),
    ):
        assert (abs(found - expected).max("x") < 1e-6 * abs(expected).max("x")).all()


def test_warns_of_functions_that_are_not_independent():
    # Both wells and the saddle have a mode at −4, which only the solver for one variable can part.
    def drift(x, k):
        return (2 * x[0] - 4 * x[0] ** 3, -k * x[1])

    model = Model(drift, [0.06, 1], {"k": 10}, {"x": (-1.2, 1.2), "y": (-1, 1)})
    with pytest.warns(UserWarning, match="could not be told apart"):
        fokker_planck(model, 6, [2000, 20])


def test_warns_of_a_coarse_grid_and_of_walls():
    with pytest.warns(UserWarning, match="too coarse"):
        fokker_planck(DoubleWell2D(e=1.0, sigma=0.1), n_points=60)
    with pytest.warns(UserWarning, match="reaches the bounds"):
        fokker_planck(SaddleNode(mu=0.1, sigma=0.5))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (FiveBox(), {}, "1, 2 or 3 variables"),
        (DoubleWell1D(sigma=0), {}, "non-zero noise"),
        (DoubleWell1D(), {"n_modes": 0}, "n_modes"),
        (DoubleWell1D(), {"n_points": 100.5}, "n_points"),
        (DoubleWell1D(beta=0, sigma=0.02), {}, "underflow"),
    ],
)
def test_bad_input_is_named(model, options, message):
    with pytest.raises(InputError, match=message):
        fokker_planck(model, **options)


def test_three_variables_under_noise_that_no_grid_resolves_are_refused():
    def drift(x, tilt):
        return x[0] - x[0] ** 3 - tilt, -x[1], -2 * x[2]

    model = Model(drift, 0.02, {"tilt": 0.2}, dict.fromkeys("xyz", (-2, 2)))
    with pytest.raises(InputError, match="Narrow the bounds"):
        fokker_planck(model, n_modes=3)
