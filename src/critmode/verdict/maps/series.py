"""Series without a grid: each takes the verdict's own steps, as it would in ``analyze``."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from critmode.errors import InputError
from critmode.records.layout import Layout
from critmode.records.record import Record
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.anomalies.timeline import means
from critmode.verdict.describe.effect import ratio_of
from critmode.verdict.describe.mode import Mode, mode_of
from critmode.verdict.describe.shifts import shift_time
from critmode.verdict.evidence import Test, weigh
from critmode.verdict.maps.cell_test import CANNOT_TELL, FINDINGS, resolved
from critmode.verdict.settings import Settings
from critmode.verdict.validation import prepare
from critmode.verdict.whittle.constants import RULED_OUT
from critmode.verdict.whittle.terms import NO_CHANGE

# "No change" is said only where the interval rules out a change by this factor either way.
_NEGLIGIBLE = 1.5


class Series(NamedTuple):
    """The ``columns`` of one series in a map, and the ``mode`` that they describe."""

    columns: dict[str, float]
    mode: Mode


def judge_series(record: Record, column: int, settings: Settings) -> Series:
    """Test one ``column`` on the rows that it has."""
    alone = Record.joined([_alone(part, column) for part in record.slices])
    anomalies = reduce(*prepare(alone, **asdict(settings)))
    timeline, values = anomalies.timeline, alone.stacked(slice(None))[:, 0]
    values = values if timeline.kept is None else values[timeline.kept]
    if means(np.diff(values, prepend=np.nan) != 0, timeline.block).min() <= 0.5:
        raise InputError("it stays at one value for most of a stretch.")
    evidence = weigh(anomalies, anomalies.scores, settings)
    mode = mode_of(evidence, 0)
    ratio, low, high = ratio_of(evidence, 0, mode)
    finding = CANNOT_TELL if evidence.slows else _other_change(evidence.test)
    if finding == CANNOT_TELL and 1 / _NEGLIGIBLE < low <= 1 <= high < _NEGLIGIBLE:
        finding = NO_CHANGE
    slowest = timeline.step / mode.reach if mode.number is not None else np.inf
    early, *_, late = resolved(mode.by_part[0] * timeline.step, slowest) / timeline.step
    shift = shift_time(anomalies.shifts)
    columns = {
        "score": evidence.score,
        "gain": max(evidence.test.selection.change, 0.0),
        "lead": evidence.score * abs(evidence.score) / 2,
        "early_rate": early,
        "late_rate": late,
        "ratio": ratio if early * late > 0 else np.nan,
        "ratio_low": low,
        "ratio_high": high,
        "finding": FINDINGS.index(finding),
        "shift": np.nan if shift is None else shift,
        "curved": anomalies.trend.method == "gaussian",
    }
    return Series(columns, mode)


def _alone(part: Record, column: int) -> Record:
    name, values = part.names[column], np.asarray(part.values[:, column : column + 1])
    seen, described = ~np.isnan(values[:, 0]), ("", name, name.partition("[")[0])
    errors = {
        key: error[seen] for key, error in part.uncertainties.items() if key.variable in described
    }
    return Record(
        values[seen], (name,), part.time[seen], part.stamps[seen], part.segment[seen],
        part.reading, Layout((name,), (1,)), uncertainties=errors,
    )  # fmt: skip


def _other_change(test: Test) -> str:
    """The change that clearly fits better than none."""
    null, unchanged = test.selection.null, test.selection.unchanged
    names = null.structure.names & {*FINDINGS} if null.penalised > unchanged + RULED_OUT else ()
    return max(names, key=FINDINGS.index, default=CANNOT_TELL)
