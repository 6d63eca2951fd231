"""The claims of all figures as one table."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

from jinja2 import Environment, PackageLoader, StrictUndefined

from critmode.studies.claims.claim import DECISIVE, NOT_GIVEN, Status, short

Row = Mapping[str, Any]


def grouped(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The paper's claims on its small ``models`` and on its ``ocean``, and our ``own`` checks.

    They are counted apart, as only the first are tested on the paper's own equations.
    """
    groups: dict[str, list[Row]] = {"models": [], "ocean": [], "own": []}
    for row in rows:
        stated = "ocean" if row["id"].startswith("ocean-") else "models"
        groups["own" if row["paper"] == NOT_GIVEN else stated].append(row)
    return groups


def tally(rows: Sequence[Row]) -> str:
    """Such as "3 reproduced, 2 different and 1 inconclusive"."""
    counts = Counter(row["status"] for row in rows)
    words = {"differs": "different", "not_comparable": "not comparable"}
    *most, last = [f"{counts[s]} {words.get(s, s)}" for s in get_args(Status) if counts[s]] or [""]
    return " and ".join(filter(None, [", ".join(most), last]))


def cells(row: Row) -> dict[str, str]:
    """A row as text, with the ``range`` of its values and the number ``passing``."""
    values = row["values"]
    text = {
        key: short(value, 6) for key, value in row.items() if not isinstance(value, list | dict)
    }
    if len(values) == 1:
        return text | {"range": "", "passing": ""}
    numbers = [value for value in values if isinstance(value, int | float)]
    ends = dict.fromkeys(map(short, [min(numbers), max(numbers)] if numbers else []))
    others = sorted({short(value) for value in values if value not in numbers})
    spread = "; ".join(filter(None, [" to ".join(ends), *others]))
    return text | {
        "ours": short(row["ours"]),
        "range": "" if spread == short(row["ours"]) else spread,
        "passing": "" if row["passed"] is None else f"{row['passed']} of {len(values)}",
    }


def environment(package: str, **options: Any) -> Environment:
    """For the templates of ``package``, with the filters that write out claims."""
    loader = PackageLoader(package)
    options |= {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    pages = Environment(loader=loader, keep_trailing_newline=True, **options)
    pages.filters |= {"tally": tally, "cells": cells}
    pages.globals["decisive"] = f"{DECISIVE:.0%}"
    return pages


def as_markdown(rows: Sequence[Row]) -> str:
    return environment("critmode.studies.claims").get_template("claims.md").render(grouped(rows))


def as_statuses(rows: Iterable[Row]) -> str:
    """Only ids and statuses, for a comparison that rounding cannot upset."""
    return "".join(f"{row['id']}\t{row['status']}\n" for row in rows)
