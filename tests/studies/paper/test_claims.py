from dataclasses import asdict

import pytest

from critmode.studies.claim import Statement
from critmode.studies.claims_table import as_markdown

SAID = Statement("id", "1", "|λ1| is small")
NAN = float("nan")


@pytest.mark.parametrize(
    ("holds", "fails"),
    [
        (SAID.near(1.09, 1, 0.1), SAID.near(0.89, 1, 0.1)),
        (SAID.at_least(float("inf"), "large", 2), SAID.at_least(1.9, "large", 2)),
        (SAID.at_most(-1, "negative", 0), SAID.at_most(NAN, "negative", 0)),
        (SAID.near(0, 0, 1), SAID.near(NAN, 0, 1)),
        (SAID.equals("a", "a"), SAID.equals("a", "b")),
    ],
)
def test_the_status_follows_from_the_numbers(holds, fails):
    assert (holds.status, fails.status) == ("reproduced", "differs")


def test_bars_in_a_claim_do_not_split_its_row():
    row = as_markdown([asdict(SAID.near(NAN, 0.5, 0.1))]).splitlines()[-1]
    assert row == r"| id | 1 | \|λ1\| is small | 0.5 | not finite | ± 0.1 | differs |  |"
