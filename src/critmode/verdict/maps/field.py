"""The checked data of a map, their batches of cells, and those cells' anomalies and spectra."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from critmode.arrays import Array, Index
from critmode.errors import InputError
from critmode.records.record import Record
from critmode.verdict.anomalies.shift import rows_to_keep
from critmode.verdict.anomalies.timeline import Timeline, block_count, equal_shares
from critmode.verdict.anomalies.trend import Trend
from critmode.verdict.settings import Settings
from critmode.verdict.validation import prepare
from critmode.verdict.whittle.constants import LEAST_IN_RECORD, LEAST_IN_SLICE
from critmode.verdict.whittle.spectra import Spectra, block_spectra

# Numbers in one task: some tenths of a second of work.
_TASK = 300_000
# A series takes some 50 times as long as a cell, so more than these are tested as cells.
MOST_SERIES = 500


class Cells(NamedTuple):
    """``anomalies`` (row, cell), NaN in gaps and past a ``shift``; and the ``curved`` trends."""

    anomalies: Array
    shift: Array
    curved: Any


class Rows(NamedTuple):
    """All that a task needs beside its cells."""

    timeline: Timeline
    trend: Trend
    settings: Settings

    def cells(self, values: Array) -> Cells:
        """Each cell as :func:`critmode.analyze` would treat it alone."""
        sampling, values = self.timeline.sampling, values.astype(float)
        straight, shift = (
            self.trend.straightened(sampling, values),
            np.full(values.shape[1], np.nan),
        )
        changed = []
        for cell in np.flatnonzero(~np.isnan(values).all(axis=0)):
            kept, met = rows_to_keep(straight[:, cell, None], self.timeline, self.settings)
            for event in met:
                source = sampling.source[event.begins]
                if event.is_jump:
                    values[event.begins : np.searchsorted(sampling.source, source + 1), cell] -= (
                        event.size
                    )
                elif not kept[event.ends] and source == sampling.source[-1]:
                    shift[cell] = sampling.time[event.begins]
            if met:
                values[~kept, cell] = np.nan
                changed.append(cell)
        if changed:
            straight[:, changed] = self.trend.straightened(sampling, values[:, changed])
        curved = np.full(len(shift), self.settings.detrend == "gaussian")
        if self.settings.detrend == "auto":
            curved = self.trend.is_curved(sampling, straight)
        if curved.any():
            straight[:, curved] = self._gaussian.smoothed_out(sampling, straight[:, curved])
        return Cells(straight, shift, curved)

    def spectra(self, values: Array, cells: Cells) -> Iterator[tuple[Index, Spectra]]:
        """The cells that can be tested, in groups with the same number of blocks."""
        timeline, sampling = self.timeline, self.timeline.sampling
        cell, row = np.nonzero(~np.isnan(cells.anomalies.T))
        if not len(cell):
            return
        raw, rest, size = values[row, cell], cells.anomalies[row, cell], values.shape[1]
        counts = np.full(size, len(timeline.names))
        block, least = sampling.source[row], LEAST_IN_SLICE
        if timeline.is_record:
            counts = block_count(np.bincount(cell, minlength=size))
            block, least = equal_shares(cell, counts[cell]), LEAST_IN_RECORD // 2

        def by_block(weights: Any) -> Any:
            return np.bincount(cell * counts.max() + block, weights, size * counts.max()).reshape(
                size, -1
            )

        # Open water has no ice to recover, and what is left of a pure trend or cycle is rounding.
        sizes, moves = by_block(None), by_block(np.diff(raw, prepend=np.nan) != 0)
        varies = by_block(abs(rest)) > 1e-7 * by_block(abs(raw))
        testable = ((sizes >= least) & (2 * moves > sizes) & varies).sum(axis=1) == counts
        steps = np.round(np.diff(sampling.time[row], prepend=0) / timeline.step, 9)
        steps = np.where(np.diff(row, prepend=-2) == 1, timeline.steps[row], steps)
        steps[np.diff(sampling.piece[row], prepend=-1) != 0] = np.inf
        cutoff = np.where(cells.curved[cell], self.trend.sigma, self.trend.cutoff(sampling)[row])
        cutoff = by_block(cutoff) / np.maximum(sizes, 1) / timeline.step
        for count in np.unique(counts[testable]):
            group = testable & (counts == count)
            blocks = sizes[group, :count], cutoff[group, :count]
            yield (
                np.flatnonzero(group),
                block_spectra(rest[group[cell]], steps[group[cell]], *blocks),
            )

    @property
    def _gaussian(self) -> Trend:
        return replace(self.trend, method="gaussian")


@dataclass(frozen=True, eq=False)
class Field:
    """A ``record`` whose gaps were kept."""

    record: Record
    rows: Rows

    @classmethod
    def of(cls, data: Any, baseline: Any = None, **options: Any) -> Self:
        record, settings = prepare(data, baseline, keep_gaps=True, **options)
        if any(part.segment.any() for part in record.slices):
            raise InputError(
                "a map takes no pooled segments. To test each of them as a series and pool their "
                "ratios, name the same columns in the option spread instead."
            )
        timeline, method = Timeline.of(record), settings.detrend.replace("auto", "linear")
        trend = Trend(method, timeline.sigma(settings.bandwidth), settings.period)
        return cls(record, Rows(timeline, trend, settings))

    @property
    def has_grid(self) -> bool:
        """Whether the cells are places on a map or a transect, and not a list of records."""

        def is_position(axis: xr.DataArray) -> bool:
            named = str(axis.name).lower().startswith(("lat", "lon")) or axis.attrs.get("units")
            return axis.dtype.kind in "fiu" and bool(named or (axis % 1).any())

        grids = [grid.squeeze() for grid in self.record.grids.values()]
        return any(grid.ndim > 1 or any(is_position(grid[d]) for d in grid.dims) for grid in grids)

    @property
    def batches(self) -> list[slice]:
        """They depend on the shape alone, so no result depends on chunks or workers."""
        size = max(4, _TASK // len(self.rows.timeline.steps))
        return [slice(start, start + size) for start in range(0, len(self.record.names), size)]

    def read(self, cells: slice) -> Any:
        return self.record.stacked(cells)
