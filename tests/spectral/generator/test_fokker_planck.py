import numpy as np
import pytest
from scipy.integrate import quad

from critmode import InputError, fokker_planck
from critmode.models import DoubleWell1D, DoubleWell2D, FiveBox, Model, SaddleNode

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


@pytest.mark.parametrize(
    ("sigma", "e", "expected"),
    [(0.6, 0.5, [-0.0309, -0.728, -1.617, -2.027]), (0.3, 1.0, [-0.0023, -1.530, -2.323, -2.852])],
)
def test_reference_values_in_two_dimensions(sigma, e, expected):
    values = fokker_planck(DoubleWell2D(e=e, sigma=sigma))["eigenvalue"].values
    assert values == pytest.approx([0, *expected], rel=1e-2, abs=1e-4)


def test_ornstein_uhlenbeck_has_hermite_modes():
    spectrum = fokker_planck(ornstein_uhlenbeck(2.0), n_modes=4).sel(x=slice(-3, 3))
    x = spectrum["x"].values
    assert spectrum["eigenvalue"].values == pytest.approx([0, -2, -4, -6], rel=1e-4)
    assert spectrum["forward"][0].values == pytest.approx(np.exp(-2 * x**2) / np.sqrt(np.pi / 2))
    for mode, hermite in enumerate([x**0, x, x**2 - 1 / 4, x**3 - 3 * x / 4]):
        phi = spectrum["backward"][mode].values
        assert phi / phi[-1] == pytest.approx(hermite / hermite[-1], abs=1e-4)


def test_error_falls_with_the_square_of_the_cell_size():
    errors = [
        abs(fokker_planck(ornstein_uhlenbeck(), 3, n)["eigenvalue"][2].item() + 2)
        for n in (100, 200, 400)
    ]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.05)


def test_rotation_gives_complex_modes_ordered_by_decay():
    spectrum = fokker_planck(rotating(2.0), n_modes=6, n_points=90)
    values = spectrum["eigenvalue"].values
    assert values[:3] == pytest.approx([0, -1 + 2j, -1 - 2j], abs=0.02)
    assert sorted(values[3:], key=np.imag) == pytest.approx([-2 - 4j, -2, -2 + 4j], abs=0.08)
    inner = spectrum["backward"][1].sel(x=slice(-1, 1), y=slice(-1, 1))
    ratio = (inner / (inner["x"] + 1j * inner["y"])).values
    assert ratio == pytest.approx(ratio.mean(), rel=0.02)


@pytest.mark.parametrize("omega", [0.0, 2.0])
def test_modes_are_biorthonormal_even_when_eigenvalues_repeat(omega):
    spectrum = fokker_planck(rotating(omega), n_modes=6, n_points=60)
    forward, backward = (spectrum[name].values.reshape(6, -1) for name in ("forward", "backward"))
    assert forward @ backward.T * (8 / 60) ** 2 == pytest.approx(np.eye(6), abs=1e-6)
    assert spectrum["eigenvalue"].real.values == pytest.approx([0, -1, -1, -2, -2, -2], abs=0.15)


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


def test_warns_of_a_coarse_grid_and_of_walls():
    with pytest.warns(UserWarning, match="too coarse"):
        fokker_planck(DoubleWell2D(e=1.0, sigma=0.1), n_points=60)
    with pytest.warns(UserWarning, match="reaches the bounds"):
        fokker_planck(SaddleNode(mu=0.1, sigma=0.5))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (FiveBox(), {}, "1 or 2 variables"),
        (DoubleWell1D(sigma=0), {}, "non-zero noise"),
        (DoubleWell1D(), {"n_modes": 0}, "n_modes"),
        (DoubleWell1D(), {"n_points": 100.5}, "n_points"),
        (DoubleWell1D(beta=0, sigma=0.02), {}, "underflow"),
    ],
)
def test_bad_input_is_named(model, options, message):
    with pytest.raises(InputError, match=message):
        fokker_planck(model, **options)
