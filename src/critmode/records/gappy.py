"""The data of a map: a record in which each column keeps its own gaps."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.records.assemble import read_record
from critmode.records.keywords import in_python, python_errors, with_read
from critmode.records.labelled import with_time
from critmode.records.objects import as_table
from critmode.records.record import Record
from critmode.records.sources import Labelled


def gappy_record(data: Any, baseline: Any, time: Any, baseline_time: Any) -> Record:
    """Read these arguments of :func:`critmode.map_slowing`."""
    if isinstance(data, Record) or isinstance(baseline, Record):
        if not all(given is None for given in (baseline, time, baseline_time)):
            raise InputError("for data that are read, pass baseline and time to critmode.read")
        if not data.reading["options"].get("keep_gaps"):
            raise InputError("read the data of a map with keep_gaps=True, so no cell loses rows")
        return data
    with python_errors(with_read):
        data, options = with_time(_labelled(data, "the field"), "the field", time)
        earlier = []
        if baseline is not None:
            own = time if baseline_time is None and isinstance(time, str) else baseline_time
            baseline, same = with_time(_labelled(baseline, "baseline"), "baseline", own)
            if same.time != options.time:
                raise InputError("give time and baseline_time both, and of the same kind")
            earlier = [baseline]
        record = read_record([data], earlier, replace(options, keep_gaps=True))
    return replace(
        record, reading={**record.reading, "warnings": [*map(in_python, record.warnings)]}
    )


def _labelled(data: Any, label: str) -> Any:
    if isinstance(data, Labelled):
        return data
    table = as_table(data, label)
    dims = ["time", *(f"dim_{axis + 1}" for axis in range(len(table.shape)))]
    return xr.DataArray(np.reshape(table.values, (-1, *table.shape)), dims=dims)
