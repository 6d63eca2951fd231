"""The results of all rows of a data sheet, as one table and one forest plot."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from critmode.arrays import Array
from critmode.report.plots.forest import forest_figure
from critmode.verdict.maps.pooling import error_correlation, pool

POOLED, _RATIO = "(pooled)", ["ratio", "ratio_low", "ratio_high"]


def ratio_table(results: Mapping[str, Path]) -> pd.DataFrame:
    """A row for each data set, from its summary.json or map.nc, and a last row that pools them.

    A map of series enters with its pooled ratio. A map of a grid has none, and adds nothing.
    """
    paths = [*results.values()]
    rows = [(_of_map if path.suffix == ".nc" else _of_analysis)(path) for path in paths]
    table = pd.DataFrame(rows, pd.Index([*results], name="name"))
    # Without a bound on one side, the estimate is where the fit happened to stop.
    table["ratio"] = table["ratio"].where((table["ratio_low"] > 0) & (table["ratio_high"] < np.inf))
    correlation = np.eye(len(paths))
    if analyses := [k for k, path in enumerate(paths) if path.suffix == ".json"]:
        series = (_observable(paths[k].with_name("observable.nc")) for k in analyses)
        correlation[np.ix_(analyses, analyses)] = error_correlation(*zip(*series, strict=True))
    pooled = pool([[row[name] for name in _RATIO] for row in rows], correlation)
    columns = [*_RATIO, "p_value", "spread", "design_effect"]
    return pd.concat([table, pd.DataFrame([pooled], pd.Index([POOLED], name="name"), columns)])


def table_figure(table: pd.DataFrame) -> Figure:
    """Each data set's late relaxation time over its early one, and their random-effects mean."""
    rows = table.drop(POOLED)
    verdicts = [*rows["verdict"].str.replace("_", " ")]
    figure = forest_figure([*rows.index], rows[_RATIO], verdicts, [*table[_RATIO].iloc[-1]])
    figure.supxlabel(
        "Noise that gets louder or redder in all rows can make the pooled ratio too large.",
        fontsize="small",
    )
    return figure


def _of_analysis(path: Path) -> dict[str, Any]:
    summary = json.loads(path.read_text("utf-8"))
    unbounded = {"estimate": np.nan, "low": 0.0, "high": np.inf}
    ratio = [summary["ratio"][key] or default for key, default in unbounded.items()]
    row = {"verdict": summary["verdict"], **dict(zip(_RATIO, ratio, strict=True))}
    return row | {"p_value": summary["p_value"]}


def _of_map(path: Path) -> dict[str, Any]:
    with xr.open_dataset(path, decode_times=False) as cells:
        about = cells.attrs
    unknown = {"ratio": np.nan, "low": 0.0, "high": np.inf, "p_value": np.nan}
    *ratio, p_value = (about.get(f"pooled_{key}", default) for key, default in unknown.items())
    slows = p_value <= about["level"] if "pooled_ratio" in about else about["n_slowing"]
    row = {
        "verdict": "slowing" if slows else "no_evidence",
        **dict(zip(_RATIO, ratio, strict=True)),
    }
    return row | {"p_value": p_value}


def _observable(path: Path) -> tuple[Array, Array]:
    """The rising times and the values of an observable; of pooled segments, the longest."""
    series = xr.load_dataset(path, decode_times=False, decode_timedelta=False)
    time, about, values = series["time"].values, series["time"].attrs, series["observable"].values
    if "calendar" in about:
        origin = cftime.num2date(0, about["units"], about["calendar"])
        time = time + cftime.date2num(origin, "seconds since 1970-01-01", about["calendar"])
    kept = np.isfinite(values)
    if "segment" in series.coords:
        kept &= series["segment"].values == series["segment"].to_series()[kept].mode()[0]
    return time[kept] * (-1.0 if about["direction"] == "backward" else 1.0), values[kept]
