"""How the methods did, as ROC curves and tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import rankdata

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.studies.skill.catalogue import CASES
from critmode.studies.skill.scoring import DEFAULT, DETAILS, FINDINGS, TRENDS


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
    return xr.concat(curves, "case", join="outer").assign_coords(case=names, title=titles)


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
            "detectable": details["detectable"].median(),
        }
        for method in score["approach"].values:
            rows.append(
                {"case": name, "title": case.title, "group": case.group, "slows": case.slows}
                | {"method": method, "draws": score.sizes["draw"]}
                | {"alarm": float(score["alarm"].sel(approach=method).mean())}
                | {"auc": areas.get((name, method), np.nan)}
                | (summary if method == DEFAULT else {})
            )
    return pd.DataFrame(rows)


def markdown_tables(table: pd.DataFrame) -> str:
    """The tables of the documentation, from :func:`skill_table`."""
    table = table.rename(columns={"title": "Case"})
    shared = table[table["group"].isin(["core", "twin"]) & ~table["method"].isin(TRENDS)]
    default = table[table["method"] == DEFAULT].set_index("Case")

    def by_method(rows: pd.DataFrame, column: str, index: str = "Case") -> pd.DataFrame:
        return rows.pivot_table(column, index, "method", sort=False)

    beside_tau = table[table["method"].isin([DEFAULT, *TRENDS])]
    alarms = by_method(beside_tau, "alarm", "case") * 100
    cases = table.drop_duplicates("case").set_index("case")
    twins = {name: CASES[name].twin for name in cases.index[cases["group"] == "realistic"]}
    paired = {name: twin for name, twin in twins.items() if twin in alarms.index}
    in_twins = alarms.loc[list(paired.values())].set_axis(list(paired)).add_prefix("twin: ")
    realistic = alarms.loc[list(paired)].join(in_twins).rename(index=cases["Case"])
    others = alarms.drop([*paired, *paired.values()])
    slows = cases.loc[others.index, "slows"].to_numpy()
    others = others.rename(index=cases["Case"])
    said = default.loc[~default["slows"], ["inconclusive", *FINDINGS]].mul(100)
    said = said[said.max(axis=1) >= 25].rename(columns=lambda name: name.replace("_", " "))
    ramps = default["group"] == "ramp"
    timing = default.loc[ramps, ["alarm", "finite", "covered", "error"]].mul(100)
    timing.columns = ["slowing", "finite estimate", "covered, of those", "median error"]
    match = default[["correlation", "least_correlation"]].set_axis(["median", "least"], axis=1)
    parts = {
        "Realistic records: detections, and false alarms in their twins, %": (realistic, 1),
        "Other detections, %": (others[slows], 1),
        "Other false alarms, %": (others[~slows], 1),
        "False alarms by observable, %": (by_method(shared[~shared["slows"]], "alarm") * 100, 1),
        "Detections by observable, %": (by_method(shared[shared["slows"]], "alarm") * 100, 1),
        "Area under the ROC curve by observable": (by_method(shared, "auc"), 3),
        "What is found in place of slowing, %": (said, 1),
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
