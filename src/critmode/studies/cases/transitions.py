"""Measured records that end in a known transition, their nulls, and how the verdict does."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from critmode.report.plots.forest import forest_figure
from critmode.studies.skill.summary import area_under_curve
from critmode.verdict.analysis import analyze
from critmode.verdict.describe.effect import spell_ratio
from critmode.verdict.maps.slowing import map_slowing
from critmode.verdict.whittle.constants import LEAST_IN_RECORD

TITLES = {
    "chick_heart": "Heart cells",
    "thermoacoustic": "Rijke tube",
    "anoxia": "Anoxia",
    "green_sahara": "Green Sahara",
    "paleoclimate": "Climate shifts",
}
APPROACHES = ("critmode", "τ variance", "τ autocorrelation")
RATIO = ("ratio", "ratio_low", "ratio_high")
# The years before the vegetation collapses (Morr & Boers 2024).
SAHARA_YEARS = slice(-9950, -6950)
# A record's name, whether a transition follows it, and its values along time.
Labelled = tuple[str, bool, pd.Series]


def sahara(paths: list[Path]) -> pd.DataFrame:
    """The vegetation of each cell by year."""
    cells = {path.name: pd.read_csv(path, index_col=0)["v"].loc[SAHARA_YEARS] for path in paths}
    return pd.DataFrame(cells).rename_axis("year")


def records(name: str, paths: list[Path]) -> Iterator[Labelled]:
    files = {path.name: path for path in paths}
    if name == "green_sahara":
        yield from ((str(cell), True, series) for cell, series in sahara(paths).items())
    elif name == "paleoclimate":
        for title, rows in pd.read_csv(paths[0]).groupby("Record", sort=False):
            # Ages run backwards, and some repeat.
            before = rows[rows["Age"] >= rows["Transition"]]
            yield str(title), True, before["Proxy"].groupby(-before["Age"]).mean()
    elif name == "chick_heart":
        ends = pd.read_csv(files["df_transitions.csv"], index_col="tsid")["transition"]
        beats = pd.read_csv(files["df_chick.csv"], index_col="Beat number")
        for (kind, number), rows in beats.groupby(["type", "tsid"]):
            before = rows[rows.index < ends[number]] if kind == "pd" else rows
            yield f"{kind} {number}", kind == "pd", before["IBI (s)"]
    else:
        for kind in ("forced", "null"):
            table = pd.read_csv(files[f"df_ews_{kind}.csv"])
            time = next(column for column in table if column.startswith(("Time", "Age")))
            keys = [key for key in ("tsid", "Null number", "Variable label") if key in table]
            for key, rows in table.set_index(time).groupby(keys):
                yield " ".join(map(str, (kind, *key))), kind == "forced", rows["state"].dropna()


def judge(name: str, paths: list[Path]) -> pd.DataFrame:
    """A row for each record and approach, from :func:`critmode.analyze` with its defaults.

    The columns ``pooled_…`` hold the ratio of all records that tip, or of all that do not.
    """
    rows, groups = [], dict[bool, dict[str, pd.Series]]()
    for record, tips, series in records(name, paths):
        about = {"set": name, "record": record, "tips": tips, "samples": len(series)}
        if len(series) < LEAST_IN_RECORD:
            # Too short for any approach, and so not found.
            rows += [about | {"approach": approach, "alarm": False} for approach in APPROACHES]
            continue
        result = analyze(series.to_numpy(), time=series.index.to_numpy())
        groups.setdefault(tips, {})[record] = series.rename_axis("time")
        details = dict(zip(RATIO, result.ratio, strict=True)) | {
            "verdict": result.verdict,
            "shift": result.shift,
            "kind": result.kind,
            "findings": " ".join(result.findings),
        }
        outcomes = [{"score": result.score, "p_value": result.p_value} | details]
        for indicator in ("variance", "autocorrelation"):
            trend = result.trends.sel(indicator=indicator)
            outcomes.append({"score": float(trend["tau"]), "p_value": float(trend["p_value"])})
        for approach, outcome in zip(APPROACHES, outcomes, strict=True):
            alarm = outcome["p_value"] <= result.settings["level"]
            rows.append(about | {"approach": approach, "alarm": alarm} | outcome)
    # The records have their own times, so each column is empty at those of the others.
    maps = {tips: map_slowing(pd.DataFrame(group)).attrs for tips, group in groups.items()}
    return pd.DataFrame(rows).join(pd.DataFrame(maps).T.filter(like="pooled_"), on="tips")


def transitions_figure(judged: pd.DataFrame) -> Figure:
    """The ratio of each record that ends in a transition."""
    rows = judged[judged["tips"]].dropna(subset="ratio")
    names = rows["set"].map(TITLES) + ": " + rows["record"].str.removeprefix("forced ")
    findings = rows["verdict"].str.replace("_", " ")
    return forest_figure(list(names), rows[list(RATIO)], list(findings))


def markdown_table(judged: pd.DataFrame) -> str:
    """Detections, false alarms and the area under the ROC curve, by set and approach.

    A second table has each set's pooled ratio.
    """
    lines = ["| Set | Approach | Found | False alarms | AUC |", "|---|---|--:|--:|--:|"]
    for (name, approach), rows in judged.groupby(["set", "approach"], sort=False):
        tipping, still = rows[rows["tips"]], rows[~rows["tips"]]
        counts = [
            f"{group['alarm'].sum()} of {len(group)}" if len(group) else "–"
            for group in (tipping, still)
        ]
        scores = (np.asarray(group["score"]) for group in (tipping, still))
        area = f"{area_under_curve(*scores):.2f}" if len(still) else "–"
        lines.append(f"| {' | '.join([TITLES[name], approach, *counts, area])} |")
    lines += ["", "| Set | Records | Pooled ratio (90%) | p | Spread |", "|---|---|--:|--:|--:|"]
    for _, row in judged.drop_duplicates(["set", "tips"]).iterrows():
        ratio = spell_ratio(row["pooled_ratio"], row["pooled_low"], row["pooled_high"])
        cells = [TITLES[row["set"]], "Before a transition" if row["tips"] else "Nulls", ratio]
        cells += [f"{row['pooled_p_value']:.2g}", f"{row['pooled_spread']:.2f}"]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"
