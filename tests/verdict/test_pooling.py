"""Series without a grid: their own ratios, and the pooled one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import norm

from critmode import InputError, analyze, map_slowing, read
from critmode.studies.skill.many import CASES, score_records
from critmode.verdict.maps.cell_test import FINDINGS
from critmode.verdict.maps.pooling import error_correlation, pool

PITFALLS = Path(__file__).parents[1] / "records" / "pitfalls"
Z = norm.ppf(0.95)


def red(rng, rate, *shape):
    return lfilter([1], [1, -np.exp(-rate)], rng.normal(size=shape), axis=0)


def findings(cells):
    return [FINDINGS[k] for k in cells["finding"].values]


def rows(log_ratios, errors):
    return np.exp(np.transpose([log_ratios, log_ratios - Z * errors, log_ratios + Z * errors]))


def test_many_precise_records_give_their_mean_and_scatter():
    logs = np.random.default_rng(0).normal(0.5, 0.4, 200)
    pooled = pool(rows(logs, 0.05))
    error = logs.std() / np.sqrt(200)
    assert_allclose(np.log(pooled[:3]), logs.mean() + np.array([0, -Z, Z]) * error, atol=0.012)
    assert pooled.spread == pytest.approx(logs.std(), rel=0.1)


@pytest.mark.parametrize(("count", "spread", "shared"), [(3, 0.5, 0), (20, 0.3, 0), (20, 0, 0.3)])
def test_the_pooled_interval_covers(count, spread, shared):
    rng, covered = np.random.default_rng(0), []
    correlation = shared + (1 - shared) * np.eye(count)
    for _ in range(150):
        errors = rng.uniform(0.2, 0.8, count)
        noise = errors * (np.linalg.cholesky(correlation) @ rng.normal(size=count))
        pooled = pool(rows(rng.normal(0, spread, count) + noise, errors), correlation)
        covered.append(pooled.low <= 1 <= pooled.high)
        assert pooled.low == pytest.approx(1, abs=0.01) or (pooled.p_value < 0.05) == (
            pooled.low > 1
        )
    assert 0.85 <= np.mean(covered) < 0.995


def test_a_bound_counts_for_its_side_and_an_unknown_ratio_for_nothing():
    known = [(1.2, 0.6, 2.4)] * 4
    assert_allclose(pool([*known, (np.nan, 0, np.inf)]), pool(known))
    assert pool([*known, (np.nan, 3, np.inf)]).ratio > 1.2 > pool([*known, (np.nan, 0, 0.5)]).ratio
    bounded = pool([(np.nan, 3, np.inf)] * 5)
    assert np.isnan(bounded.ratio) and bounded.low > 3 and bounded.high == np.inf


@pytest.mark.parametrize(("lag", "stride", "least"), [(0, 1, 0.99), (1, 1, 0.6), (0, 2, 0.4)])
def test_shared_weather_is_seen_when_it_is_late_or_sampled_at_other_times(lag, stride, least):
    first, other = red(np.random.default_rng(0), 0.3, 4000, 2).T
    time = np.arange(4000.0)
    times = [time, time[::stride] + lag, time, time + 5000]
    found = error_correlation(times, [first, first[::stride], other, first])[0]
    assert found[1] > least
    assert abs(found[2:]).max() < 0.1


def test_copies_of_a_series_add_no_evidence():
    rng = np.random.default_rng(0)
    late, early = red(rng, 0.3, 150, 5), red(rng, 0.5, 150, 5)
    once, thrice = (map_slowing(np.tile(late, n), np.tile(early, n)) for n in (1, 3))
    assert thrice.pooled_design_effect > 2
    assert thrice.pooled_p_value > once.pooled_p_value / 2


@pytest.mark.parametrize(
    ("case", "draws", "least", "most"),
    [("slowing", 20, 14, 20), ("shared", 20, 0, 3), ("redder", 8, 0, 2), ("sensor", 8, 0, 2)],
)
def test_twenty_short_records_together(case, draws, least, most):
    """Each limit is about the 2% tail of the promised rate. A plain mean alarms in most draws."""
    count = draws * (1 + CASES[f"many-{case}"].costly)
    total = score_records(f"many-{case}", count, 0)["outcome"].sum("draw").to_series()
    assert least <= total["slowing together"] <= most
    assert total["pooled ratio covered"] >= 0.7 * draws
    if case in ("slowing", "shared"):
        assert total["own ratio covered"] >= 0.85 * draws


def test_a_series_gets_the_result_of_analyze_on_its_own_rows():
    table = pd.read_csv(PITFALLS / "five_series.csv")
    table.loc[:60, "m1"] = np.nan
    cell = map_slowing(table).sel(variable="m1")
    alone = analyze(table[["year", "m1"]].dropna(), diagnostics=False)
    assert cell["p_value"] == pytest.approx(alone.p_value, rel=0.02)
    assert_allclose(
        cell[["ratio", "ratio_low", "ratio_high"]].to_dataarray(), alone.ratio, rtol=0.02
    )


def test_no_change_is_said_only_of_a_narrow_interval_and_a_bound_is_no_number():
    rng, table = np.random.default_rng(0), pd.DataFrame({"year": np.arange(20_000)})
    table["whole"], table["brief"] = red(rng, 0.5, 20_000), pd.Series(red(rng, 0.5, 100))
    table["white"], table["scrap"] = rng.normal(size=20_000), pd.Series(rng.normal(size=10))
    cells = map_slowing(table)
    assert findings(cells) == ["no change", "cannot tell", "cannot tell", "too little data"]
    assert (
        cells[["ratio", "early_rate", "late_rate"]]
        .sel(variable="white")
        .to_dataarray()
        .isnull()
        .all()
    )
    assert "Did not test scrap: the record has 10 samples" in cells.warnings


def test_ice_that_flickers_out_is_cut_at_its_collapse():
    """The flickering begins in year 50, and the last ice is gone by year 80."""
    table = pd.read_csv(PITFALLS / "ice.csv")
    grid = table.set_index("year").values.reshape(-1, 2, 2)
    for cells in (map_slowing(table), map_slowing(grid)):
        assert cells.n_tested == 4
        assert ((cells["shift"] >= 45) & (cells["shift"] <= 60)).all()
    assert 45 <= analyze(table[["year", "c"]], diagnostics=False).shift <= 60


def test_columns_a_long_table_and_files_give_the_same(tmp_path):
    rng = np.random.default_rng(0)
    axes = {"a": np.arange(100.0), "b": 50.5 + 2 * np.arange(70), "c": 1000 + np.arange(150.0)}
    lakes = {k: pd.DataFrame({"year": t, "depth": red(rng, 0.4, len(t))}) for k, t in axes.items()}
    for name, table in lakes.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    long = pd.concat(lakes, names=["lake"]).reset_index(0)
    expected = map_slowing(long.pivot(index="year", columns="lake", values="depth"))
    named_file = long.rename(columns={"lake": "file"})
    for source, spread in ((long, "lake"), (named_file, "file"), (tmp_path / "*.csv", "file")):
        cells = map_slowing(read(source, spread=spread, keep_gaps=True))
        assert_allclose(cells["ratio_low"], expected["ratio_low"], rtol=0.01)
        assert cells.pooled_p_value == pytest.approx(expected.pooled_p_value, rel=0.01)
    assert cells["variable"].values[0] == "depth[file=a.csv]"
    with pytest.raises(InputError, match="option spread"):
        map_slowing(read(long, segments="lake", keep_gaps=True))


@pytest.mark.parametrize(
    ("places", "pooled"),
    [({"model": ["a", "b"]}, True), ({"site": [1, 2]}, True), ({"lat": [10, 20]}, False)],
)
def test_a_list_of_records_is_pooled_and_a_transect_is_not(places, pooled):
    values = red(np.random.default_rng(0), 0.5, 100, 2)
    cells = map_slowing(xr.DataArray(values, {"time": np.arange(100), **places}))
    assert ("ratio" in cells) == ("pooled_ratio" in cells.attrs) == pooled
