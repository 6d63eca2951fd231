import re
from dataclasses import asdict

import numpy as np
import pytest
import xarray as xr

from critmode.studies.claims.claim import judge, statements
from critmode.studies.claims.table import as_markdown
from critmode.studies.seeds import nearest_median, shown_seed

NAN = float("nan")
# This statement holds for a value of at least 10.
GAP = "spectral-gap"


@pytest.mark.parametrize(
    ("key", "holds", "fails"),
    [
        ("escape-rate", 1.19, 0.79),
        ("escape-rate", 1, NAN),
        (GAP, float("inf"), 9.9),
        ("slowing-weak-noise", 0.5, NAN),
        ("mode-crossing", 0.6, 1.1),
        ("mode-crossing", 0.9, 0.4),
        ("ocean-best-variable", "salt deep NA", "salt deep SA"),
    ],
)
def test_the_status_follows_from_the_numbers(key, holds, fails):
    assert [judge(key, x, None).status for x in (holds, fails)] == ["reproduced", "differs"]


@pytest.mark.parametrize(
    ("seeds", "expected"), [(10, "dddiiiiirrr"), (3, "diir"), (2, "dir"), (1, "dr")]
)
def test_a_claim_that_passes_on_about_half_of_the_seeds_is_inconclusive(seeds, expected):
    rows = [judge(GAP, [20] * k + [1] * (seeds - k), control=1) for k in range(seeds + 1)]
    assert "".join(row.status[0] for row in rows) == expected


def test_every_statement_has_one_kind_of_criterion_and_no_misspelt_key():
    words = {"figure", "claim", "paper", "control", "variant", "note"}
    criteria = [{"within"}, {"at_least"}, {"at_most"}, {"at_least", "at_most"}, {"equals"}, set()]
    assert [key for key, row in statements().items() if row.keys() - words not in criteria] == []


def test_bars_in_a_claim_do_not_split_its_row():
    page = as_markdown([asdict(judge("escape-rate", NAN, None))])
    (row,) = re.findall(r"^\| escape-rate .*", page, re.MULTILINE)
    assert row.replace(r"\|", "").count("|") == 12
    assert row.endswith("| 1 | not finite |  |  | ± 0.2 |  | differs |  |")


def test_the_ocean_and_our_own_checks_are_counted_apart():
    own = judge("ocean-held-out-slow-mode", 3, None)
    rows = [judge(GAP, 20, 1), judge("escape-rate", 2, 0), judge("ocean-tenfold", [1, 20], 1), own]
    head, *tables = as_markdown([asdict(row) for row in rows]).split("\n## ")
    assert re.findall(r"\| (\d) \| (.*) \|", head) == [
        ("2", "1 reproduced and 1 different"),
        ("1", "1 inconclusive"),
        ("1", "1 not comparable"),
    ]
    assert [table.count("\n| ocean-") for table in tables] == [0, 1, 1]


def test_the_table_shows_the_median_and_the_spread():
    rows = [judge(GAP, [90, 1, 1.5], None), judge("ocean-best-variable", [*"baa"], None)]
    page = as_markdown([asdict(row) for row in rows])
    assert "| 1.5 | 1 to 90 | 1 of 3 |" in page and "| a | a; b | 0 of 3 |" in page


def test_a_control_that_passes_makes_the_row_inconclusive():
    assert judge(GAP, 30, control=[1, 1, 30]).status == "reproduced"
    row = judge(GAP, 30, control=[1, 30, 30])
    assert (row.status, row.control) == ("inconclusive", "the next gap: 30")


def test_a_variant_is_noted_and_has_no_say():
    row = judge(GAP, 1, None, variant=[1, 30, 40])
    assert (row.status, row.note) == ("differs", "Without standardising: 30 (2 of 3 pass).")


def test_the_seed_shown_is_an_outlier_in_none_of_its_numbers():
    # Seed 0 is the median in the first coordinate, but the only one that finds the second.
    correlation = [[0.9, 0.76], [0.95, 0.17], [0.5, 0.1], [0.88, 0.2], [0.99, 0.03]]
    dims, values = ("seed", "scaling", "component"), np.array(correlation)[:, None]
    repeats = xr.Dataset(
        {"correlation": (dims, values), "function_r2": (dims, 0 * values)},
        {"seed": [70, 71, 72, 73, 74], "scaling": ["standardised"], "component": [2, 3]},
    )
    assert shown_seed(repeats) == 73
    assert nearest_median([29, 91, 7]) == 0
    assert nearest_median([[np.inf, 1], [np.inf, 5], [400, 9]]) == 1
