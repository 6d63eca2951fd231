"""Table I: the variables that correlate best with the first two diffusion coordinates."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from critmode.studies.ocean.runs import ranked

SUBSCRIPTS = {1: "ξ₁", 2: "ξ₂"}


def top_variables(modes: Sequence[xr.Dataset], count: int = 5) -> pd.DataFrame:
    """One row for each run, coordinate and rank."""
    rows = [
        {
            "run": each.attrs["label"],
            "meltwater_sv": each.attrs["meltwater"],
            "coordinate": component,
            "rank": rank,
            "variable": name,
            "spearman": round(value, 3),
            "origin": each.attrs["origin"],
        }
        for each in modes
        for component in SUBSCRIPTS
        for rank, (name, value) in enumerate(ranked(each, component)[:count].to_series().items(), 1)
    ]
    return pd.DataFrame(rows)


def as_markdown(table: pd.DataFrame) -> str:
    """The paper's layout: a pair of columns for each run."""
    runs = table.drop_duplicates("run")
    heads = [f"{run.run}: F = {run.meltwater_sv:g} Sv | r_S" for run in runs.itertuples()]
    lines = ["| | " + " | ".join(heads) + " |", "|---" + "|---|--:" * len(runs) + "|"]
    for _, rows in table.groupby(["coordinate", "rank"]):
        first = rows.iloc[0]
        cells = [f"{row.variable} | {row.spearman:.3f}" for row in rows.itertuples()]
        name = SUBSCRIPTS[first["coordinate"]] if first["rank"] == 1 else ""
        lines.append(f"| {name} | " + " | ".join(cells) + " |")
    caption = (
        "**Table I.** Spearman correlation r_S of the best variables with the first two diffusion "
        "coordinates, learnt in each run. Names give the quantity, the depth (surface, subsurface "
        "or deep) and the region; bsf and moc are the barotropic and meridional streamfunctions. "
        f"{table['origin'].iloc[0]}."
    )
    return "\n".join([caption, "", *lines, ""])
