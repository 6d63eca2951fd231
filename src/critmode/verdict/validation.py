"""The arguments of an analysis as a record and settings that fit each other."""

from dataclasses import replace
from typing import Any

import numpy as np

from critmode.errors import InputError
from critmode.records.record import Record
from critmode.records.validation import as_record
from critmode.verdict.carried import as_model, check_carried
from critmode.verdict.settings import Settings
from critmode.verdict.whittle.constants import LEAST_IN_RECORD, LEAST_IN_SEGMENT, LEAST_IN_SLICE

_OF_DATA: tuple[str, ...] = (
    "time",
    "baseline_time",
    "segments",
    "baseline_segments",
)
_OF_DATA += ("weights", "keep_gaps", "drivers", "pulses", "control")


def prepare(data: Any, baseline: Any = None, **arguments: Any) -> tuple[Record, Settings]:
    """Check the arguments of :func:`critmode.analyze`. A period of "year" becomes a number."""
    given = {name: arguments.pop(name) for name in _OF_DATA if name in arguments}
    if (model := arguments.pop("observable", None)) is not None:
        model = as_model(model)
    settings = Settings(**arguments, observable=model)
    record = as_record(data, baseline, **given, needs=model and model.needs)
    if model:
        # Records that are joined here keep no account of how each was read.
        last = data[-1] if isinstance(data, list | tuple) else data
        check_carried(model, record, (last if isinstance(last, Record) else record).logarithms)
    if not settings.ordered and settings.detrend == "auto" and record.baseline:
        # Rows without an order have no trend, and may be sorted by their values.
        settings = replace(settings, detrend="none")
    for label, part in zip(record.labels, record.slices, strict=True):
        _check_length(part, label, LEAST_IN_SLICE if record.baseline else LEAST_IN_RECORD)
    if settings.period == "year":
        if record.year is None:
            raise InputError(
                'the period "year" needs dates, or a time in years, months, weeks, days or hours. '
                "Give the period as a number in the time's own unit."
            )
        settings = replace(settings, period=record.year)
    for label, part in zip(record.labels, record.slices, strict=True):
        _check_spans(part, label, settings)
    return record, settings


def _check_spans(part: Record, label: str, settings: Settings) -> None:
    if settings.window > 1 and not 3 <= settings.window <= len(part.time):
        raise InputError(f"window must hold from 3 to the {len(part.time)} samples of {label}")
    if settings.period is not None:
        steps = np.diff(part.time)[np.diff(part.segment) == 0]
        if not 1.9 * np.median(steps) <= settings.period <= (steps.sum() + np.median(steps)) / 1.99:
            raise InputError(
                f"period={settings.period:g} must span at least two steps and fit twice into "
                f"{label}, which has steps of {np.median(steps):.4g} and covers "
                f"{steps.sum():.4g} {part.unit}"
            )


def _check_length(part: Record, label: str, least: int) -> None:
    if len(part.time) < least:
        raise InputError(
            f"{label} has {len(part.time)} samples, but at least {least} are needed. "
            "Rows must be times and columns variables."
        )
    if np.median(np.bincount(part.segment)) < LEAST_IN_SEGMENT:
        raise InputError(f"most segments of {label} have under {LEAST_IN_SEGMENT} samples")
