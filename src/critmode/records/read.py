"""``critmode.read``: the command's way of reading, for Python."""

from dataclasses import replace
from typing import Any

from critmode.records.assemble import read_record
from critmode.records.keywords import in_python, python_errors, read_options
from critmode.records.record import Record


def read(source: Any, baseline: Any = None, **options: Any) -> Record:
    """Read files, or objects of pandas or xarray, as ``critmode analyze`` reads its input.

    Parameters
    ----------
    source
        A path or a pattern, a DataFrame, Series, Dataset, DataArray or DataTree, or a list of
        those that together form one record.
    baseline
        The same, for a record further from tipping.
    **options
        The command's reading options, with underscores for hyphens: ``variables``, ``where``,
        ``start``, ``segments``, ``spread``, ``time_direction`` and so on. One that takes several
        values takes a list, and ``where`` also a dict. docs/own-data.md describes them all.
        ``keep_gaps=True`` drops no row for a missing value, as :func:`critmode.map_slowing` needs.

    Returns
    -------
    Record
        What :func:`critmode.analyze` takes. Its ``warnings`` say what was dropped or guessed.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> noise = np.random.default_rng(0).normal(size=(2, 50))
    >>> core = pd.DataFrame({"age_BP": range(50), "d18O": noise[0], "d18O_err": abs(noise[1])})
    >>> record = read(core)
    >>> record.names, record.set_aside, record.stamps[:2]
    (('d18O',), {'d18O_err': 'uncertainty'}, array([49., 48.]))
    """
    with python_errors():
        record = read_record(_listed(source), _listed(baseline), read_options(options))
    said = {name: list(map(in_python, record.reading[name])) for name in ("facts", "warnings")}
    reading = {**record.reading, **said}
    earlier = record.baseline and replace(record.baseline, reading=reading)
    return replace(record, reading=reading, baseline=earlier)


def _listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
