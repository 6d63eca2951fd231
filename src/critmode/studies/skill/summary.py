"""How the methods did, as ROC curves and tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import rankdata

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.studies.skill.catalogue import CASES
from critmode.studies.skill.scoring import DEFAULT, DETAILS, FINDINGS


def area_under_curve(slowing: Array, still: Array) -> float:
    """The chance that a draw with slowing outscores one without; ties count half.

    >>> area_under_curve(np.array([1.0, 3.0]), np.array([0.0, 1.0]))
    0.875
    """
    ranks = rankdata(np.concatenate([slowing, still]))[: len(slowing)]
    return float((ranks.mean() - (len(slowing) + 1) / 2) / len(still))


def roc_curves(scores: Sequence[xr.Dataset]) -> xr.Dataset:
    """``detection`` (case, approach, false_alarm) and ``auc`` of each case that has its twin."""
    by_name = {score.attrs["case"]: score["score"] for score in scores}
    names = [name for name in by_name if CASES[name].twin in by_name]
    if not names:
        raise InputError("ROC curves need a case with slowing and its twin, such as slowing, still")
    rates, curves = np.linspace(0, 1, 201), []
    for name in names:
        hits, nulls = by_name[name].values, by_name[CASES[name].twin].values
        bars = np.quantile(nulls, 1 - rates, axis=0, method="inverted_cdf")
        detection = (hits[None] > bars[:, None]).mean(axis=1)
        detection[-1] = 1
        areas = [area_under_curve(*pair) for pair in zip(hits.T, nulls.T, strict=True)]
        curve = {
            "detection": (("approach", "false_alarm"), detection.T),
            "auc": ("approach", areas),
        }
        curves.append(
            xr.Dataset(curve, {"approach": by_name[name]["approach"], "false_alarm": rates})
        )
    titles = ("case", [CASES[name].title for name in names])
    return xr.concat(curves, "case").assign_coords(case=names, title=titles)


def skill_table(scores: Sequence[xr.Dataset]) -> pd.DataFrame:
    """One row for each case and method. Shares are of all draws, but ``covered`` of the finite."""
    areas, rows = roc_curves(scores)["auc"].to_series(), []
    for score in scores:
        name, case = score.attrs["case"], CASES[score.attrs["case"]]
        details = score[list(DETAILS)].to_dataframe()
        summary = details.mean().to_dict() | {
            "correlation": details["correlation"].median(),
            "least_correlation": details["correlation"].min(),
            "error": details["error"].median(),
        }
        for method in score["approach"].values:
            shares = score[["alarm", "inconclusive"]].sel(approach=method).mean()
            rows.append(
                {"case": name, "title": case.title, "group": case.group, "slows": case.slows}
                | {"method": method, "draws": score.sizes["draw"]}
                | {key: float(value) for key, value in shares.items()}
                | {"auc": areas.get((name, method), np.nan)}
                | (summary if method == DEFAULT else {})
            )
    return pd.DataFrame(rows)


def markdown_tables(table: pd.DataFrame) -> str:
    """The tables of the documentation, from :func:`skill_table`."""
    table = table.rename(columns={"title": "Case"})
    shared = table[table["group"].isin(["core", "twin"])]
    default = table[table["method"] == DEFAULT].set_index("Case")

    def by_method(rows: pd.DataFrame, column: str) -> pd.DataFrame:
        return rows.pivot_table(column, "Case", "method", sort=False)

    said = default[["alarm", "inconclusive", *FINDINGS]].mul(100)
    said = said.rename(columns=lambda name: name.replace("_", " ").replace("alarm", "slowing"))
    ramps = default["group"] == "ramp"
    timing = default.loc[ramps, ["alarm", "finite", "covered", "error"]].mul(100)
    timing.columns = ["slowing", "finite estimate", "covered, of those", "median error"]
    match = default[["correlation", "least_correlation"]].set_axis(["median", "least"], axis=1)
    parts = {
        "False alarms, %": (by_method(shared[~shared["slows"]], "alarm") * 100, 1),
        "Detections, %": (by_method(shared[shared["slows"]], "alarm") * 100, 1),
        "Area under the ROC curve": (by_method(shared, "auc"), 3),
        "What the default method says without slowing, %": (said[~default["slows"]], 1),
        "What the default method says with slowing, %": (said[default["slows"] & ~ramps], 1),
        "Correlation of a detected observable with the true mode": (
            match[default["slows"] & (default["group"] == "core")].dropna(),
            3,
        ),
        "Tipping time, %": (timing, 1),
    }
    return "\n".join(_markdown(title, *part) for title, part in parts.items() if len(part[0]))


def _markdown(title: str, frame: pd.DataFrame, digits: int) -> str:
    rows = [["Case", *frame.columns], ["---", *["---:"] * frame.shape[1]]]
    rows += [[name, *(f"{value:.{digits}f}" for value in row)] for name, row in frame.iterrows()]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
