"""From a measurement to one row of the claims table.

templates/paper.toml and templates/ocean.toml hold each claim's wording and criterion.
"""

import tomllib
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from math import isfinite
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

Status = Literal["reproduced", "differs", "inconclusive", "not_comparable"]
Value = float | str | None
# In the place of the paper's value, this marks a check of our own.
NOT_GIVEN = "not given"
# A status needs the agreement of this share of the values, such as 8 seeds of 10.
DECISIVE = 0.75


@dataclass(frozen=True)
class Claim:
    """``paper`` is a number or the paper's statement in short; ``note`` says how to read ours.

    ``ours`` is the median of ``values``, or their most common one if they are names, and
    ``passed`` of them meet the ``tolerance``. ``details`` holds the numbers behind the words.
    """

    id: str
    figure: str
    claim: str
    paper: float | str
    ours: Value
    tolerance: str
    status: Status
    note: str
    values: list[Value]
    passed: int | None
    control: str
    details: dict[str, Any]


@cache
def statements() -> dict[str, dict[str, Any]]:
    files = (Path(__file__).with_name("templates") / f"{name}.toml" for name in ("paper", "ocean"))
    paper, ocean = (tomllib.loads(file.read_text(encoding="utf-8")) for file in files)
    return paper | ocean


def judge(
    key: str,
    /,
    ours: ArrayLike,
    control: ArrayLike | None,
    variant: ArrayLike | None = None,
    **details: Any,
) -> Claim:
    """Judge the statement ``key`` by ``ours``: one value, or one for each seed or case.

    ``control`` is the same measure where the statement is false. If that passes too, the measure
    shows nothing. ``variant`` is the result of another method, and has no say in the status.
    ``details`` fill the braces of the key and of the wording.
    """
    stated = statements()[key]
    tolerance, holds = _criterion(stated)
    details = {name: np.asarray(value).tolist() for name, value in details.items()}
    words = {name: listed(v) if isinstance(v, list) else v for name, v in details.items()}
    claim, note, against = (stated.get(k, "").format(**words) for k in ("claim", "note", "control"))

    values = np.ravel(ours).tolist()
    passed = sum(map(holds, values)) if holds else None
    status = _status(passed, len(values))
    if control is not None:
        details["control"] = value = _typical(np.ravel(control).tolist())
        against += f": {short(value)}"
        if holds and holds(value):
            details["control_passes"] = True
            status = "inconclusive" if status == "reproduced" else status
    if variant is not None and holds:
        others = np.ravel(variant).tolist()
        value, count = _typical(others), sum(map(holds, others))
        details["variant"] = {"ours": value, "passed": count, "status": _status(count, len(others))}
        method = stated.get("variant", "Without standardising")
        note += f" {method}: {short(value)} ({count} of {len(others)} pass)."
    return Claim(
        id=key.format(**words),
        figure=stated["figure"].format(**words),
        claim=claim,
        paper=stated.get("paper", NOT_GIVEN),
        ours=_rounded(_typical(values)),
        tolerance=tolerance,
        status=status,
        note=note.strip(),
        values=_rounded(values),
        passed=passed,
        control="" if control is None else against,
        details=_rounded(details),
    )


def short(value: Value, digits: int = 3) -> str:
    if value is None or isinstance(value, str):
        return "not finite" if value is None else value
    # Rounded first, so that 3740 is not written as 3.74e+03.
    return f"{float(f'{value:.{digits}g}'):g}"


def listed(values: ArrayLike) -> str:
    """Such as "1, 2.5, 3". The rows of a table are parted by semicolons."""
    rows = values if isinstance(values, list) else np.asarray(values).tolist()
    if any(isinstance(row, list) for row in rows):
        return "; ".join(map(listed, rows))
    return ", ".join(map(short, rows))


def _criterion(stated: Mapping[str, Any]) -> tuple[str, Callable[[Any], bool] | None]:
    match stated:
        case {"paper": paper, "within": tolerance}:
            return f"± {tolerance:g}", lambda x: abs(x - paper) <= tolerance
        case {"at_least": low, "at_most": high}:
            return f"{low:g} to {high:g}", lambda x: low <= x <= high
        case {"at_least": low}:
            return f"≥ {low:g}", lambda x: x >= low
        case {"at_most": high}:
            return f"≤ {high:g}", lambda x: x <= high
        case {"equals": expected}:
            return f"= {expected}", lambda x: x == expected
    return "none", None


def _status(passed: int | None, count: int) -> Status:
    if passed is None:
        return "not_comparable"
    if passed >= DECISIVE * count:
        return "reproduced"
    return "differs" if count - passed >= DECISIVE * count else "inconclusive"


def _typical(values: list[Any]) -> Any:
    if any(isinstance(value, str) for value in values):
        return Counter(values).most_common(1)[0][0]
    return np.median(np.array(values, float)).item()


def _rounded(value: Any) -> Any:
    """For JSON, which has no NaN."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [*map(_rounded, value)]
    if isinstance(value, float):
        return float(f"{value:.6g}") if isfinite(value) else None
    return value
