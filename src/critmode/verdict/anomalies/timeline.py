"""The rows of an analysis: the blocks that each get a spectrum, and the parts that are compared."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Array, Index, Mask
from critmode.errors import InputError
from critmode.records.record import Record
from critmode.verdict.anomalies.sampling import Sampling
from critmode.verdict.anomalies.trend import Trend
from critmode.verdict.whittle.constants import (
    LEAST_FOR_QUARTERS,
    LEAST_IN_BLOCK,
    LONGEST_PAIR,
    MOST_BLOCKS,
    MOST_COMPONENTS,
)
from critmode.verdict.whittle.spectra import Spectra, block_spectra
from critmode.verdict.whittle.terms import Profile, profiles
from critmode.warning.rolling import SIGMA_PER_BANDWIDTH, span


@dataclass(frozen=True, eq=False)
class Timeline:
    """The ``sampling`` of one record, or of all slices from the earliest, with their ``names``.

    ``drivers`` (row, driver) and the rows ``pulses`` are known inputs. Blocks and parts follow each
    other in time, or in the order of the control if there is one. ``kept`` marks these rows among
    all those of the slices, unless none was cut. ``error`` is the variance of each row's
    measurement up to a factor, if the record states it. If the data are counts, ``counts`` is each
    row's mean.
    """

    sampling: Sampling
    names: tuple[str, ...]
    unit: str
    drivers: Array
    pulses: Index
    kept: Mask | None = None
    error: Array | None = None
    counts: Array | None = None

    @classmethod
    def of(cls, record: Record, kept: Mask | None = None, jumps: tuple[int, ...] = ()) -> Self:
        """Of the rows that are ``kept``. ``jumps`` count all rows."""
        tables = record.slices
        sizes = [len(table.time) for table in tables]
        rows = np.arange(sum(sizes)) if kept is None else np.flatnonzero(kept)

        def joined(name: str) -> Any:
            parts = [getattr(table, name) for table in tables]
            return None if parts[0] is None else np.concatenate(parts)[rows]

        def among_kept(marked: Any) -> Index:
            return np.flatnonzero(np.isin(rows, marked))

        source, drivers = np.repeat(np.arange(len(tables)), sizes)[rows], joined("drivers")
        segment = np.append(
            0, np.cumsum((np.diff(joined("segment")) != 0) | (np.diff(source) != 0))
        )
        offsets = zip(tables, np.cumsum([0, *sizes]), strict=False)
        pulses = [row + offset for t, offset in offsets if t.pulses is not None for row in t.pulses]
        return cls(
            Sampling(joined("time"), segment, source, tuple(among_kept(jumps)), joined("control")),
            record.labels,
            record.unit,
            np.zeros((len(rows), 0)) if drivers is None else drivers,
            among_kept(pulses),
            kept,
            _stated_error(record, rows),
            _counts(record, rows),
        )

    @property
    def is_record(self) -> bool:
        return len(self.names) == 1

    @property
    def step(self) -> float:
        """The model's unit of time: the typical step of the last slice."""
        return float(self.sampling.source_steps[-1])

    @cached_property
    def steps(self) -> Array:
        """Before each row, in that unit; infinite where a piece starts."""
        # Rounded, so that neither the unit of time nor its origin can decide a tie.
        steps = np.round(self.sampling.steps / self.step, 9)
        steps[self.sampling.starts] = np.inf
        return steps

    @cached_property
    def usual_length(self) -> int:
        """The samples in a typical segment of the last slice."""
        segment = self.sampling.segment[self.sampling.source == len(self.names) - 1]
        return int(np.median(np.bincount(segment - segment[0])))

    @cached_property
    def direction(self) -> float:
        """1 if the control goes furthest above where it starts, and -1 if furthest below."""
        control = self.sampling.control
        assert control is not None
        return 1.0 if control.max() - control[0] >= control[0] - control.min() else -1.0

    @cached_property
    def progress(self) -> Array:
        """How far each row has come from 0 to 1: by the control, the slice or the sample."""
        sampling = self.sampling
        along: Any = equal_shares(sampling.segment, 2**30) if self.is_record else sampling.source
        if sampling.control is not None:
            along = self.direction * sampling.control
        return np.asarray((along - along.min()) / np.ptp(along))

    @cached_property
    def block(self) -> Index:
        return self.split(int(block_count(self.usual_length)) if self.is_record else 1)

    def split(self, count: int) -> Index:
        """Each row's block, if a record or each slice is cut into ``count``."""
        sampling = self.sampling
        if self.is_record and sampling.control is None:
            return equal_shares(sampling.segment, count)
        # A control may come back, and then a block pools several stretches.
        finer = (
            np.clip(self.usual_length // (count * LEAST_IN_BLOCK), 1, 4) if self.is_record else 1
        )
        group = sampling.segment if self.is_record else sampling.source
        stretch = np.unique(
            group * 2**20 + equal_shares(group, count * finer), return_inverse=True
        )[1]
        rank = np.argsort(np.argsort(means(self.progress, stretch).round(9), kind="stable"))
        return np.asarray(rank * count * len(self.names) // len(rank))[stretch]

    @cached_property
    def ways(self) -> list[Profile]:
        position = means(self.progress, self.block)
        return profiles(tuple(range(len(position)) if self.sampling.control is None else position))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The names of the parts that are compared."""
        if not self.is_record:
            first_rows = np.unique(self.block, return_index=True)[1]
            return tuple(self.names[k] for k in self.sampling.source[first_rows])
        if self.usual_length < LEAST_FOR_QUARTERS:
            return ("first half", "second half")
        return tuple(f"quarter {number}" for number in range(1, 5))

    @cached_property
    def part_of_block(self) -> Index:
        blocks = self.block.max() + 1
        return np.arange(blocks) * len(self.labels) // blocks

    @cached_property
    def part(self) -> Index:
        """Each row's index into ``labels``."""
        return self.part_of_block[self.block]

    @cached_property
    def is_near(self) -> Mask:
        """The rows of the last part, or of the later half of a record."""
        return self.part >= (len(self.labels) // 2 if self.is_record else len(self.labels) - 1)

    @cached_property
    def learning(self) -> Mask:
        """The rows that the observable describes: the near ones, or all of a short record."""
        short = self.is_record and len(self.part) < LEAST_FOR_QUARTERS
        return np.ones_like(self.is_near) if short else self.is_near

    @cached_property
    def pairs(self) -> Index:
        """The rows whose next one follows with no gap and no pulse."""
        steps = self.steps[1:]
        typical = (self.sampling.source_steps / self.step)[self.sampling.source[1:]]
        return np.setdiff1d(np.flatnonzero(steps <= LONGEST_PAIR * typical), self.pulses - 1)

    def sigma(self, bandwidth: float) -> float:
        """The Gaussian trend's standard deviation in time. All slices share it, and so its bias."""
        steps = self.sampling.steps[self.learning]
        steps = steps[steps <= 20 * self.sampling.step]
        samples = span("bandwidth", bandwidth, self.usual_length)
        step = float(steps.mean()) if len(steps) else self.sampling.step
        return max(SIGMA_PER_BANDWIDTH * samples, 2.0) * step

    def variance_ratio(self, series: Array) -> float:
        """Of the last part over the first."""
        first, last = (series[self.part == k].var() for k in (0, len(self.labels) - 1))
        return float(last / first) if first > 0 else np.inf

    def spectra(self, series: NDArray[Any], trend: Trend, block: Index | None = None) -> Spectra:
        """Of one series of anomalies from ``trend``."""
        block = self.block if block is None else block
        if (sizes := means(abs(series), block)).min() <= 1e-9 * sizes.max():
            raise InputError(
                "the data stay constant for a whole stretch, which has no fluctuations to test. "
                "Cut that off."
            )
        order = np.argsort(block, kind="stable")
        steps = np.where(np.diff(order, prepend=-1) == 1, self.steps[order], np.inf)
        cutoff = means(trend.cutoff(self.sampling), block) / self.step
        spectra = block_spectra(series[order], steps, np.bincount(block)[None], cutoff[None])
        if self.error is not None:
            error = means(self.error, block)
        elif self.counts is not None:
            # Relative to their mean m, counts have the state's own variance and Poisson's 1 / m.
            error = 1 / np.maximum(means(self.counts, block), 1 / len(block))
            spectra = spectra._replace(power=spectra.power * (error / error[-1])[:, None] ** 2)
        else:
            return spectra
        return spectra._replace(error=error / error[0])


def _counts(record: Record, rows: Index) -> Array | None:
    if len(record.names) > MOST_COMPONENTS:
        return None
    values = record.stacked(slice(None))[rows]
    return values.mean(axis=1) if ((values >= 0) & (values == values.round())).all() else None


def _stated_error(record: Record, rows: Index) -> Array | None:
    """The mean course of the squared standard errors, or else of the inverse sample counts."""
    for kind, power in (("standard error", 2.0), ("count", -1.0)):
        courses = []
        for key in (key for key in record.uncertainties if key.kind == kind):
            parts = [part.uncertainties.get(key, np.nan * part.time) for part in record.slices]
            values = np.concatenate(parts)[rows]
            # A column that is mostly empty says little about the rest.
            if (stated := np.flatnonzero(values > 0)).size > len(rows) / 2:
                variance = np.interp(np.arange(len(rows)), stated, values[stated] ** power)
                courses.append(variance / variance.mean())
        if courses:
            return np.asarray(np.mean(courses, axis=0))
    return None


def block_count(samples: Any) -> Any:
    """How many blocks a record of so many ``samples`` is cut into: a power of 2."""
    return 2 ** np.log2(np.clip(samples // LEAST_IN_BLOCK, 2, MOST_BLOCKS)).astype(np.intp)


def equal_shares(group: Index, count: Any) -> Index:
    """Cut each run of equal ``group`` into ``count`` consecutive shares, and number those."""
    starts = np.flatnonzero(np.diff(group, prepend=group[0] - 1))
    sizes = np.diff(starts, append=len(group))
    return (np.arange(len(group)) - np.repeat(starts, sizes)) * count // np.repeat(sizes, sizes)


def means(values: Array, group: Index) -> Array:
    return np.asarray(np.bincount(group, values) / np.bincount(group))
