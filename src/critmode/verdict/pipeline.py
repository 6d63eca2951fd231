"""From a record that was read to the arguments and stages of :func:`critmode.analyze`."""

import logging
from typing import Any

import xarray as xr

from critmode.records.record import Record
from critmode.verdict.analysis import analyze
from critmode.verdict.result import Result
from critmode.verdict.study import Study, prepare

logger = logging.getLogger(__name__)


def analyze_record(record: Record | xr.Dataset, settings: dict[str, Any]) -> Result:
    return analyze(**_arguments(record, settings), progress=logger.info)


def prepare_record(record: Record | xr.Dataset, settings: dict[str, Any]) -> Study:
    """What the stages of :func:`analyze_record` start from, to run them one at a time."""
    return prepare(**_arguments(record, settings))


def _arguments(record: Record | xr.Dataset, settings: dict[str, Any]) -> dict[str, Any]:
    record = record if isinstance(record, Record) else Record.from_dataset(record)
    return settings | {"data": record}
