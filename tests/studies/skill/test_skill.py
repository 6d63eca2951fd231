"""A small seeded part of the target `skill`."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.stats import mannwhitneyu

from critmode.studies.skill import many
from critmode.studies.skill.catalogue import CASES, draws
from critmode.studies.skill.plot import skill_figure
from critmode.studies.skill.scoring import score_case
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
    assert scores(name)["alarm"].sel(approach="slow-mode").sum() <= 1
    assert scores(name)[finding].sum() >= 3


@pytest.mark.parametrize("name", ["wide", "sharper", "patterns"])
def test_learning_the_observable_raises_no_alarm(name):
    assert scores(name, 6)["alarm"].sel(approach="slow-mode").sum() <= 1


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


def test_the_slowing_that_detectable_names_is_found_in_four_cases_of_five():
    kept = [scores(name, 20)["kept_promise"] for name in ("promise-600", "promise-slices")]
    assert 0.62 < np.nanmean(kept) < 0.96


def test_the_interval_covers_the_threshold():
    both = [scores(name, 12) for name in ("control-faster", "control-slices")]
    assert np.mean([score["finite"] for score in both]) > 0.7
    assert np.nanmean([score["covered"] for score in both]) > 0.72


@pytest.mark.parametrize(
    ("name", "twin"),
    [("past-fold", "forced-shift"), ("driver-redder", "driver-slow"), ("pulses", "pulses-still")],
)
def test_what_is_known_tells_slowing_from_its_look_alike(name, twin):
    assert scores(name, 15)["alarm"].mean() > 0.6
    assert scores(twin, 15)["alarm"].mean() < 0.3


@pytest.mark.parametrize("name", ["diffused", "stations-red", "stations-stated", "growing-counts"])
def test_an_instrument_that_changes_seldom_alarms(name):
    assert scores(name, 10)["alarm"].sel(approach="slow-mode").sum() <= 3


def test_outliers_do_not_hide_slowing():
    assert scores("outliers", 15)["alarm"].sel(approach="slow-mode").mean() > 0.7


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


def test_draws_repeat_with_their_seed():
    first, again, other = (next(draws("double-well-uneven", 1, seed)).data for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
