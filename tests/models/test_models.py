import math

import numpy as np
import pytest

from critmode import InputError
from critmode.models import DoubleWell1D, DoubleWell2D, FiveBox, Model, SaddleNode
from critmode.models.continuation import continuation
from critmode.models.equilibria import base_state, edge_state, fixed_points, flow, jacobian_spectrum
from critmode.models.escape import basin_boundary, instanton


@pytest.mark.parametrize("model", [DoubleWell1D(beta=0.2), DoubleWell2D(e=0.7)])
def test_the_drift_runs_down_the_potential(model):
    points = np.random.default_rng(0).uniform(-1.5, 1.5, (model.dim, 50))
    steps = 1e-6 * np.eye(model.dim)[:, :, None]
    slope = [(model.potential(points + h) - model.potential(points - h)) / 2e-6 for h in steps]
    assert model.drift(points) == pytest.approx(-np.array(slope), abs=1e-6)


def test_fixed_points_of_the_two_dimensional_well():
    model = DoubleWell2D(e=1.5)
    assert len(fixed_points(model)) == 3
    assert base_state(model) == pytest.approx([0.8775, -0.2122], abs=1e-4)
    assert edge_state(model) == pytest.approx([0.5909, -0.5036], abs=1e-4)


@pytest.mark.parametrize(
    ("drift", "bounds", "zeros"),
    [
        pytest.param(
            lambda x, r: (10 * (x[1] - x[0]), x[0] * (r - x[2]) - x[1], x[0] * x[1] - 2 * x[2]),
            [(-20, 20), (-30, 30), (-1, 50)],
            [[-2, -2, 2], [0, 0, 0], [2, 2, 2]],
            id="Lorenz",
        ),
        pytest.param(
            lambda x, a: (x[0] * (1 - x[0] - a * x[1]), x[1] * (1 - x[1] - a * x[0])),
            [(0, 2), (0, 2)],
            [[0, 0], [0, 1], [0.25, 0.25], [1, 0]],
            id="on the bounds",
        ),
        pytest.param(
            lambda x, a: (-np.arctan(2000 * (x[0] - a)), -np.tanh(50 * x[1])),
            [(2, 4), (-1, 1)],
            [[3, 0]],
            id="a steep switch",
        ),
        pytest.param(
            lambda x, a: (np.sqrt(x[0]) - a / 30, np.log(x[1])),
            [(0, 2), (0, 30)],
            [[0.01, 1]],
            id="undefined beyond the bounds",
        ),
        pytest.param(
            lambda x, a: (math.log(a) - x[0] if x[0] > 0 else 1 + x[0],),
            [(-2, 2)],
            [[-1], [math.log(3)]],
            id="written for one point",
        ),
        pytest.param(
            lambda x, a: (x[0] * (4 - np.sum(x**2)), -x[1]),
            [(-3, 3), (-1, 1)],
            [[-2, 0], [0, 0], [2, 0]],
            id="wrong on several points",
        ),
        pytest.param(lambda x, a: (x[0] ** 2 + a,), [(-1, 1)], np.empty((0, 1)), id="none"),
    ],
)
def test_fixed_points_with_a_closed_form(drift, bounds, zeros):
    model = Model(drift, 0.1, {"a": 3}, dict(zip("xyz", bounds, strict=False)))
    assert fixed_points(model) == pytest.approx(np.array(zeros), abs=1e-9)


def test_continuation_turns_at_the_fold():
    branch = continuation(DoubleWell2D(e=0.5), stop=2.0)
    assert branch["fold_control"].item() == pytest.approx(1.734932, abs=1e-6)
    assert branch["fold_state"][0].values == pytest.approx([0.73724, -0.32587], abs=1e-5)
    assert (branch["stable"] == (branch["state"].sel(variable="x") > 0.73724)).all()


def test_the_normal_form_has_the_branch_mu_equals_x_squared():
    branch = continuation(SaddleNode(mu=1.0), stop=-1.0)
    assert branch["control"].values == pytest.approx(branch["state"].values[:, 0] ** 2, abs=1e-9)
    assert branch["fold_control"].item() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("drift", "start", "kind"),
    [
        (lambda x, c: (x[0] * (c - x[0]), -x[1]), [0, 0], "branch_point"),
        (lambda x, c: (x[0] * (-c - x[0]), x[0] - x[1]), [1, 1], "branch_point"),
        (lambda x, c: (x[0] * (c - x[0] ** 2), -x[1]), [0, 0], "branch_point"),
        (lambda x, c: (x[0] * (-c - x[0] ** 2), -x[1]), [1, 0], "branch_point"),
        (lambda x, c: x * (c - x @ x), [0, 0], "branch_point"),
        (lambda x, c: (c * x[0] - x[1], x[0] + c * x[1]), [0, 0], "hopf"),
        (lambda x, c: (-c - abs(x[0]), -x[1]), [1, 0], "fold"),
    ],
    ids=["invasion", "extinction", "pitchfork", "from its arm", "double", "spiral", "kink"],
)
def test_each_normal_form_is_named_and_placed(drift, start, kind):
    """The range is symmetric, so that a step would end exactly on the bifurcation."""
    model = Model(drift, 0.1, {"c": -1}, {"x": (-2, 2), "y": (-2, 2)}, start)
    branch = continuation(model, stop=1)
    assert branch["bifurcation_kind"].values.tolist() == [kind]
    assert branch["bifurcation_control"].item() == pytest.approx(0, abs=1e-5)
    assert branch.sizes["fold"] == (kind == "fold")


@pytest.mark.parametrize("width", [30, 3000])
def test_a_fold_is_found_within_bounds_that_are_far_too_wide(width):
    model = Model(lambda x, c: (x[0] - x[0] ** 3 - c,), 0.1, {"c": -1}, {"x": (-width, width)}, [1])
    folds = continuation(model, stop=2)["fold_control"].values
    assert folds == pytest.approx([2 / 27**0.5, -2 / 27**0.5], abs=1e-5)


def test_the_lorenz_rolls_lose_their_stability_at_the_known_rayleigh_number():
    def drift(x, r):
        return 10 * (x[1] - x[0]), x[0] * (r - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2]

    model = Model(drift, 0.1, {"r": 5}, dict.fromkeys("xyz", (-30, 30)), [3, 3, 4])
    branch = continuation(model, stop=30)
    assert branch["bifurcation_kind"].item() == "hopf"
    assert branch["bifurcation_control"].item() == pytest.approx(470 / 19, abs=1e-6)


@pytest.mark.parametrize(
    ("drift", "cause"),
    [
        (lambda x, a: (a + x[0] ** 2, -x[1]), "far beyond the bounds"),
        (lambda x, a: (a * x[1] - x[0], x[0] - a * x[1]), "conserve a quantity"),
        (lambda x, a: (x[1], a * (1 - x[0] ** 2) * x[1] - x[0]), "limit cycle"),
    ],
)
def test_a_model_without_a_stable_state_is_told_why(drift, cause):
    with pytest.raises(InputError, match=cause):
        base_state(Model(drift, 0.1, {"a": 1}, {"x": (-3, 3), "y": (-3, 3)}, [1, 0.5]))


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_drift_for_whole_vectors_is_right_on_many_points(count):
    rates = np.array([1.0, 2.0, 3.0])
    model = Model(lambda x, a: np.roll(x, 1) - rates * x, 1, {"a": 1}, dict.fromkeys("xyz", (0, 1)))
    points = np.random.default_rng(0).normal(size=(3, count))
    assert model.drift(points) == pytest.approx(points[[2, 0, 1]] - rates[:, None] * points)


@pytest.mark.parametrize(("hosing", "q"), [(0, 17.27), (0.25, 11.60), (0.315, 8.17)])
def test_five_box_on_state(hosing, q):
    assert FiveBox.overturning(base_state(FiveBox(H=hosing))) == pytest.approx(q, abs=0.005)


def test_five_box_keeps_to_the_on_state_until_it_ends():
    assert FiveBox.overturning(base_state(FiveBox().at(0.321))) > 7
    assert FiveBox.overturning(base_state(FiveBox(H=0.33))) < 0


def test_five_box_folds_on_both_signs_of_q():
    branch = continuation(FiveBox(H=0.0), stop=0.4)
    on, off = branch["fold_control"].values
    assert 0.3214 < on < 0.3215
    assert off == pytest.approx(0.037, abs=0.002)
    assert FiveBox.overturning(branch["state"][-1].values) < 0


def test_five_box_oscillates_near_the_fold():
    model = FiveBox(H=0.315)
    assert jacobian_spectrum(model, base_state(model))[0] == pytest.approx(
        -0.00206 + 0.0048j, abs=5e-5
    )


def test_the_basin_boundary_parts_the_two_wells():
    model = DoubleWell2D(e=0.5)
    for point in basin_boundary(model, 40)[[10, 19, 30]]:
        ends = [flow(model, point + np.array([nudge, 0]), 60)[-1, 0] for nudge in (-0.01, 0.01)]
        assert ends[0] < -1 < 1 < ends[1]


def test_the_action_of_a_gradient_system_is_its_barrier():
    model = DoubleWell2D(e=0.5, sigma=0.6)
    barrier = model.potential(edge_state(model)) - model.potential(base_state(model))
    assert instanton(model)[1] == pytest.approx(2 * barrier / 0.6**2, rel=1e-3)


def test_a_rotation_along_the_level_sets_bends_the_path_but_keeps_the_action():
    def drift(x, spin):
        along_x, along_y = 4 * x[0] ** 3 - 2 * x[0], 2 * x[1]
        return (-along_x - spin * along_y, spin * along_x - along_y)

    model = Model(drift, 0.5, {"spin": 0.7}, {"x": (-2, 2), "y": (-2, 2)}, start=[0.7, 0])
    path, action = instanton(model)
    assert action == pytest.approx(2 * 0.25 / 0.5**2, rel=5e-3)
    assert np.abs(path[:, 1]).max() > 0.05


def test_the_maier_stein_instanton_leaves_the_axis():
    def drift(x, beta):
        return x[0] - x[0] ** 3 - beta * x[0] * x[1] ** 2, -(1 + x[0] ** 2) * x[1]

    model = Model(drift, 1, {"beta": 10}, {"x": (-1.5, 1.5), "y": (-1, 1)}, start=[-1, 0])
    path, action = instanton(model)
    assert action == pytest.approx(0.340, abs=0.001)
    assert np.abs(path[:, 1]).max() > 0.2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"drift": lambda x, a: (-x[0], a)}, "one entry for each"),
        ({"drift": lambda x, a: None}, "one entry for each"),
        ({"noise": lambda x, a: np.ones((2, 2))}, "one entry for each"),
        ({"noise": -1}, "non-negative"),
        ({"noise": [1, 2]}, "non-negative"),
        ({"bounds": {"x": (1, 0)}}, "bounds"),
        ({"parameters": {"a": np.nan}}, "finite parameters"),
        ({"start": [0, 0]}, "needs the variables"),
    ],
)
def test_a_faulty_model_is_refused(change, message):
    sound = {
        "drift": lambda x, a: (-x[0],),
        "noise": 1,
        "parameters": {"a": 1},
        "bounds": {"x": (0, 1)},
    }
    with pytest.raises(InputError, match=message):
        Model(**sound | change)


def test_there_is_no_edge_state_past_the_fold():
    with pytest.raises(InputError, match="no edge state"):
        edge_state(DoubleWell1D(beta=0.6))
