"""A small seeded part of the target `skill`."""

from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
import yaml
from scipy.stats import mannwhitneyu

from critmode.studies.skill import many
from critmode.studies.skill.ablation import CORRECTIONS, ablation_table, score_without
from critmode.studies.skill.catalogue import CASES, draws
from critmode.studies.skill.plot import skill_figure
from critmode.studies.skill.scoring import judged, score_case
from critmode.studies.skill.summary import (
    area_under_curve,
    markdown_tables,
    skill_table,
)


@cache
def scores(name, count=4):
    return score_case(
        name, count, seed=0, methods=("slow-mode", "pca", "variance recipe", "τ variance")
    )


def alarms(name, count):
    return np.array([judged(draw)[2].slows for draw in draws(name, count, seed=0)])


@pytest.mark.parametrize("name", ["slowing", "quiet", "beside"])
def test_slowing_is_found_in_the_right_observable(name):
    assert scores(name)["alarm"].sel(approach="slow-mode").all()
    assert (scores(name)["likeness"] > 0.9).all()


@pytest.mark.parametrize(
    ("name", "finding"),
    [
        ("louder", "louder_noise"),
        ("redder", "redder_noise"),
        ("redder-uneven", "redder_noise"),
        ("smoothed", "smoothing"),
        ("new-period", "drifting_frequency"),
        ("drift", "drifting_mean"),
        ("jump", "drifting_mean"),
    ],
)
def test_look_alikes_are_called_by_their_name(name, finding):
    assert scores(name)[finding].sum() >= 3


@pytest.mark.parametrize(
    "names",
    [
        ("series-150-still", "series-300-still", "series-99-still", "short-still"),
        ("louder", "redder-mode", "smoothed", "new-period", "jump"),
        ("three-peaks", "flat-spiral"),
        ("wide", "sharper", "patterns", "short-still"),
        ("forced-shift", "driver-slow", "pulses-still", "control-still"),
        ("diffused", "stations", "stations-red", "stations-stated", "growing-counts"),
    ],
    ids=["unchanged", "look-alikes", "oscillations", "learning", "known", "instruments"],
)
def test_false_alarms_stay_near_the_level(names):
    """Of 100 draws, a true rate of 6% gives over 13 in 0.3% of all seeds, and one of 20% in 95%."""
    assert sum(alarms(name, 100 // len(names)).sum() for name in names) <= 13


def test_a_mode_that_rises_above_its_background_is_not_called_slower():
    """Of 200 draws, a true rate of 5% gives over 17 in 1% of all seeds."""
    assert alarms("redder-uneven", 100).sum() + alarms("louder-mode", 100).sum() <= 17


def test_a_mean_that_bends_as_before_a_fold_is_not_called_slowing():
    assert alarms("bending", 100).sum() <= 13


def test_the_papers_recipe_takes_louder_noise_for_slowing():
    assert scores("louder")["alarm"].sel(approach="variance recipe").all()


@pytest.mark.parametrize("name", ["oscillation-fast", "alternation", "beside-cycles", "series-99"])
def test_realistic_slowing_outscores_its_twin(name):
    slowing, still = (
        scores(case)["score"].sel(approach="slow-mode") for case in (name, f"{name}-still")
    )
    assert slowing.median() > 1.645 > still.median()


def test_the_interval_covers_the_tipping_time():
    score = scores("ramp-normal-form", 30)
    assert score["finite"].mean() > 0.8
    assert score["covered"].mean() > 0.75


@pytest.mark.parametrize("name", ["box", "links", "six-noisy"])
def test_the_observable_is_the_jacobians_mode_and_the_interval_holds_its_rate(name):
    score = scores(name, 20)
    assert score["likeness"].quantile(0.25) > 0.9
    assert score["rate_covered"].mean() >= 0.7


def test_the_late_rate_is_covered_where_the_mean_bends_before_a_fold():
    assert scores("vegetation-ramp", 40)["rate_covered"].mean() > 0.8


def test_the_slowing_that_detectable_names_is_found_in_four_cases_of_five():
    kept = [scores(name, 20)["kept_promise"] for name in ("promise-600", "promise-slices")]
    assert 0.62 < np.nanmean(kept) < 0.96


def test_the_interval_covers_the_threshold():
    both = [scores(name, 12) for name in ("control-faster", "control-slices")]
    assert np.mean([score["finite"] for score in both]) > 0.7
    assert np.nanmean([score["covered"] for score in both]) > 0.72


@pytest.mark.parametrize("name", ["past-fold", "driver-redder", "pulses-long", "outliers"])
def test_slowing_is_found_beside_shifts_inputs_and_outliers(name):
    assert alarms(name, 30).mean() > 0.65


def test_three_sensors_keep_nearly_as_much_as_the_best_three():
    assert scores("sensors-louder", 10)["sensor_share"].median() > 0.9


def test_the_summary():
    pair = [scores("quiet"), scores("still")]
    table = skill_table(pair).set_index(["case", "method"])
    assert table.loc[("quiet", "slow-mode"), "auc"] == 1
    assert "| A quiet mode slows | 100.0 |" in markdown_tables(table.reset_index())
    assert len(skill_figure(table.reset_index()).axes[0].lines) == 4
    first, second = np.random.default_rng(0).integers(5, size=(2, 40))
    assert area_under_curve(first, second) == pytest.approx(mannwhitneyu(first, second)[0] / 1600)


def test_the_target_runs_every_case():
    config = yaml.safe_load((Path(__file__).parents[3] / "config" / "skill.yaml").read_text())
    assert sorted(config["skill"]["cases"]) == sorted([*CASES, *many.CASES])
    assert sorted(config["skill"]["corrections"]) == sorted(CORRECTIONS)


@pytest.mark.parametrize("name", CORRECTIONS)
def test_a_correction_that_is_left_out_names_what_exists(name):
    for target in CORRECTIONS[name].instead:
        module, _, attribute = f"critmode.verdict.{target}".rpartition(".")
        assert hasattr(resolve_name(module), attribute)
    assert set(CORRECTIONS[name].cases) <= set(CASES)


def test_the_ablation_shows_what_a_correction_is_worth():
    without = score_without("outliers", 12, seed=0)
    whole = without.copy(data={"alarm": [alarms(case, 12).mean() for case in without.case.values]})
    assert whole["alarm"].sel(case="outliers") > without["alarm"].sel(case="outliers") + 0.3
    table = ablation_table([whole.assign_attrs(left_out="nothing"), without])
    assert "| Additive outliers are replaced | Slowing, with 1% outliers: " in table


def test_draws_repeat_with_their_seed():
    first, again, other = (next(draws("double-well-uneven", 1, seed)).data for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
