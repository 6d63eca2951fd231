"""How the methods did, as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import rankdata

from critmode.arrays import Array
from critmode.studies.skill.catalogue import CASES, DEFAULT_ONLY
from critmode.studies.skill.scoring import DEFAULT, DETAILS, FINDINGS, TRENDS


def area_under_curve(slowing: Array, still: Array) -> float:
    """The chance that a draw with slowing outscores one without; ties count half.

    >>> area_under_curve(np.array([1.0, 3.0]), np.array([0.0, 1.0]))
    0.875
    """
    ranks = rankdata(np.concatenate([slowing, still]))[: len(slowing)]
    return float((ranks.mean() - (len(slowing) + 1) / 2) / len(still))


def skill_table(scores: Sequence[xr.Dataset]) -> pd.DataFrame:
    """One row for each case and method. Shares are of all draws, but ``covered`` of the finite."""
    scores = [score for score in scores if score.attrs["case"] in CASES]
    by_name, rows = {score.attrs["case"]: score["score"] for score in scores}, []
    for score in scores:
        name, case = score.attrs["case"], CASES[score.attrs["case"]]
        details = score[list(DETAILS)].to_dataframe()
        summary = details.mean().to_dict() | {
            "likeness": details["likeness"].median(),
            "worst_tenth": details["likeness"].quantile(0.1),
            "sensor_share": details["sensor_share"].median(),
            "sensor_fifth": details["sensor_share"].quantile(0.2),
            "error": details["error"].median(),
            "detectable": details["detectable"].median(),
            "promised": details["detectable"].notna().mean(),
        }
        for method in score["approach"].values:
            pair = [
                by_name[key].sel(approach=method).dropna("draw").values
                for key in (name, case.twin)
                if key in by_name
            ]
            rows.append(
                {"case": name, "title": case.title, "group": case.group, "slows": case.slows}
                | {"method": method, "draws": len(pair[0])}
                | {"alarm": float(score["alarm"].sel(approach=method).mean())}
                | {"auc": area_under_curve(*pair) if pair[1:] else np.nan}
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

    def columns(rows: Any, names: dict[str, str]) -> pd.DataFrame:
        return default.loc[rows, list(names)].rename(columns=names).mul(100)

    alone = table["group"].isin(DEFAULT_ONLY)
    alarms = by_method(table[~alone & table["method"].isin([DEFAULT, *TRENDS])], "alarm", "case")
    cases = table.drop_duplicates("case").set_index("case")
    twins = {name: CASES[name].twin for name in cases.index[cases["group"] == "realistic"]}
    paired = {name: twin for name, twin in twins.items() if twin in alarms.index}
    in_twins = alarms.loc[list(paired.values())].set_axis(list(paired)).add_prefix("twin: ")
    realistic = alarms.loc[list(paired)].join(in_twins).rename(index=cases["Case"])
    others = alarms.drop([*paired, *paired.values()])
    slows, group = cases.loc[others.index, "slows"].to_numpy(), default["group"]
    others = others.rename(index=cases["Case"])
    said = columns(~default["slows"], {name: name.replace("_", " ") for name in FINDINGS})
    likeness = {"likeness": "likeness, median", "worst_tenth": "worst tenth"}
    timing = {"alarm": "slowing", "finite": "finite estimate", "covered": "covered, of those"}
    promise = columns(
        group == "promise",
        {
            "inconclusive": "inconclusive, %",
            "promised": "finite, %",
            "kept_promise": "of those found, %",
        },
    )
    carried = columns(group == "carried", {"alarm": "slowing", "anew": "when learnt anew"})
    parts = {
        "Realistic records: detections, and false alarms in their twins, %": (100 * realistic, 1),
        "Other detections, %": (100 * others[slows], 1),
        "Other false alarms, %": (100 * others[~slows], 1),
        "The mode and its late rate, where the Jacobian is known, %": (
            columns(
                group == "jacobian", {"alarm": "slowing", **likeness, "rate_covered": "covered"}
            ),
            1,
        ),
        "The textbook models, %": (
            columns(
                group == "textbook",
                {
                    "alarm": "slowing",
                    "right_kind": "of the right kind",
                    "rate_covered": "late rate covered",
                    "ratio_covered": "ratio covered",
                }
                | {"finite": "threshold given", "covered": "covered, of those"},
            ),
            1,
        ),
        "The ratio's 90% interval covers, %": (_ratio_coverage(default), 1),
        "An observable from a simulation, tested on 2 × 150 samples, %": (carried, 1),
        "The divergence rate that 3 sensors keep, as % of the best three's": (
            columns(group == "sensors", {"sensor_share": "median", "sensor_fifth": "worst fifth"}),
            1,
        ),
        "Likeness of a detected observable to the true mode, %": (
            columns(default["slows"] & (group == "core"), likeness).dropna(),
            1,
        ),
        "The slowing that `detectable` names": (
            promise.join(default["detectable"].rename("median factor")),
            1,
        ),
        "Shifts, drivers, pulses and a control, %": (
            columns(
                group == "known",
                {"alarm": "slowing", "cut": "cut", "placed": "cut within 80 samples"},
            ),
            1,
        ),
        "Tipping time and threshold, %": (
            columns(
                default["finite"].notna() & (group != "textbook"),
                timing | {"error": "median error"},
            ),
            1,
        ),
        "Records without a shift that are cut, where over 2%": (
            columns(default["placed"].isna() & (default["cut"] > 0.02), {"cut": "cut, %"}),
            1,
        ),
        "What is found in place of slowing, %": (said[said.max(axis=1) >= 25], 1),
        "False alarms by observable, %": (by_method(shared[~shared["slows"]], "alarm") * 100, 1),
        "Detections by observable, %": (by_method(shared[shared["slows"]], "alarm") * 100, 1),
        "Area under the ROC curve by observable": (by_method(shared, "auc"), 3),
    }
    sizes = (
        f"Each case has {default['draws'].min()} draws, so a rate near 5% has a standard error of "
        f"{100 * np.sqrt(0.05 * 0.95 / default['draws'].min()):.0f} points. The other observables "
        f"are scored on the first {table['draws'].min()}.\n"
    )
    tables = (markdown(title, *part) for title, part in parts.items() if len(part[0]))
    return "\n".join([sizes, *tables])


def pooling_table(scores: Sequence[xr.Dataset]) -> str:
    """The table of the cases of many records, if there are any among the ``scores``."""
    rows = {
        f"{s.attrs['title']} ({s.sizes['draw']} draws)": s["outcome"].mean("draw").to_series()
        for s in scores
        if "outcome" in s
    }
    return (
        "\n" + markdown("Many records together, %", 100 * pd.DataFrame(rows).T, 1) if rows else ""
    )


def _ratio_coverage(default: pd.DataFrame) -> pd.DataFrame:
    """Over the cases whose ratio is known. Among the alarms, each case counts by its own."""
    known, rows = default[default["ratio_covered"].notna()], {}
    for title, cases in (
        ("With slowing", known[known["slows"]]),
        ("Without slowing", known[~known["slows"]]),
        ("Both", known),
    ):
        if len(cases):
            alarms = cases["alarm"] @ cases["ratio_covered_if_slowing"].fillna(0)
            rows[f"{title}, {len(cases)} cases"] = {
                "mean": cases["ratio_covered"].mean(),
                "worst tenth of the cases": cases["ratio_covered"].quantile(0.1),
                "among results that are `slowing`": alarms / (cases["alarm"].sum() or np.nan),
            }
    return 100 * pd.DataFrame(rows).T


def markdown(title: str, frame: pd.DataFrame, digits: int | None = None) -> str:
    """A table under a heading. Numbers get so many ``digits``, and stand on the right."""
    align = "---" if digits is None else "---:"
    rows = [
        ["Case" if digits else frame.index.name, *frame.columns],
        ["---", *[align] * frame.shape[1]],
    ]
    if digits is not None:
        frame = frame.map(lambda value: "–" if np.isnan(value) else f"{value:.{digits}f}")
    rows += [[name, *row] for name, row in frame.iterrows()]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
