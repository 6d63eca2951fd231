"""The checked data and settings of one analysis, and the split of its rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records.objects import (
    Table,
)
from critmode.records.slices import as_slices
from critmode.spectral.diffusion.sample import check_count, check_positive
from critmode.verdict.trend import Index, Sampling
from critmode.warning.rolling import SIGMA_PER_BANDWIDTH, span

METHODS = ("slow-mode", "diffusion-map", "local-kernel", "pca", "maf")
DETRENDINGS = ("auto", "linear", "gaussian", "none")
FOLDS = 3
LEAST_IN_SLICE, LEAST_IN_RECORD, LEAST_IN_SEGMENT = 20, 30, 5
# A shorter record is compared by halves, and the observable is learnt on all of it.
LEAST_FOR_QUARTERS = 120
# Numbers held at a time when the columns are visited in batches.
BATCH = 4_000_000


@dataclass(frozen=True)
class Settings:
    """The options of :func:`critmode.analyze`, which describes them."""

    method: str = "slow-mode"
    n_modes: int | None = None
    epsilon: float | None = None
    max_points: int = 2000
    standardize: bool = True
    detrend: str = "auto"
    bandwidth: float = 0.2
    period: float | None = None
    window: float = 0.25
    level: float = 0.05
    ordered: bool = True
    diagnostics: bool = True
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("detrend", DETRENDINGS)):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(choices)}; got {getattr(self, name)!r}"
                )
        for name in ("epsilon", "period"):
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name))
        if self.n_modes is not None:
            check_count("n_modes", self.n_modes)
        check_count("max_points", self.max_points, 50)
        check_count("seed", self.seed, 0)
        check_positive("level", self.level)
        if self.level >= 0.5:
            raise InputError(f"level must be below 0.5, such as 0.05; got {self.level}")
        span("window", self.window, 1)
        span("bandwidth", self.bandwidth, 1)


@dataclass(frozen=True, eq=False)
class Study:
    """Slices with the same columns, the earliest first; or one long record."""

    tables: tuple[Table, ...]
    settings: Settings
    weights: Array | None = None
    notes: tuple[str, ...] = ()

    @property
    def near(self) -> Table:
        return self.tables[-1]

    @property
    def is_record(self) -> bool:
        return len(self.tables) == 1

    @cached_property
    def sampling(self) -> Sampling:
        source = np.repeat(np.arange(len(self.tables)), [len(t.time) for t in self.tables])
        within = np.concatenate([table.segment for table in self.tables])
        segment = np.append(0, np.cumsum((np.diff(within) != 0) | (np.diff(source) != 0)))
        return Sampling(np.concatenate([table.time for table in self.tables]), segment, source)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The names of the parts that are compared."""
        if not self.is_record:
            return tuple(table.label for table in self.tables)
        if np.median(np.bincount(self.near.segment)) < LEAST_FOR_QUARTERS:
            return ("first half", "second half")
        return tuple(f"quarter {number}" for number in range(1, 5))

    @cached_property
    def part(self) -> Index:
        """Each row's index into ``labels``."""
        if self.is_record:
            return equal_shares(self.sampling.segment, len(self.labels))
        return self.sampling.source

    @cached_property
    def is_near(self) -> NDArray[np.bool_]:
        """The rows of the last slice, or of the later half of a record."""
        return self.part >= (len(self.labels) // 2 if self.is_record else len(self.labels) - 1)

    @cached_property
    def learning(self) -> NDArray[np.bool_]:
        """The rows that observables are learnt from."""
        short = self.is_record and len(self.part) < LEAST_FOR_QUARTERS
        return np.ones_like(self.is_near) if short else self.is_near

    @cached_property
    def fold(self) -> Index:
        """Which fold's observable scores each row; that fold does not learn from the row."""
        segment = self.sampling.segment
        fold = equal_shares(segment * len(self.labels) + self.part, FOLDS)
        for source, table in enumerate(self.tables):
            sizes = np.bincount(table.segment)
            # Whole segments make the cleanest folds, if there are enough of them.
            if sizes.max() <= len(table.time) / FOLDS:
                turns = np.argsort(np.argsort(sizes, kind="stable")) % FOLDS
                fold[self.sampling.source == source] = turns[table.segment]
        return fold

    @cached_property
    def blocks(self) -> Sampling:
        """The sampling, cut wherever the fold changes and with it the held-out observable."""
        whole = self.sampling
        cuts = (np.diff(whole.piece) != 0) | (np.diff(self.fold) != 0)
        return Sampling(whole.time, np.append(0, np.cumsum(cuts)), whole.source)

    def training(self, fold: int) -> NDArray[np.bool_]:
        """The learning rows outside ``fold`` and a margin round it; all for the fold ``FOLDS``."""
        held = self.learning & (self.fold == fold)
        segment, rows = self.sampling.segment, np.arange(len(held))
        first, last = (np.searchsorted(segment, segment, side) for side in ("left", "right"))
        margin = (last - first) // 100
        seen = np.append(0, np.cumsum(held))
        around = seen[np.minimum(rows + margin + 1, last)] - seen[np.maximum(rows - margin, first)]
        return self.learning & (around == 0)

    def sigma(self, bandwidth: float | None = None) -> float:
        """The Gaussian trend's standard deviation in time. All slices share it, and so its bias."""
        steps = self.sampling.steps[self.learning]
        steps = steps[steps <= 20 * self.sampling.step]
        sizes = np.bincount(self.near.segment)
        samples = span("bandwidth", bandwidth or self.settings.bandwidth, int(np.median(sizes)))
        step = float(steps.mean()) if len(steps) else self.sampling.step
        return max(SIGMA_PER_BANDWIDTH * samples, 2.0) * step

    def batches(self, columns: Index) -> list[Index]:
        size = max(16, BATCH // len(self.part))
        return [columns[start : start + size] for start in range(0, len(columns), size)]

    def read(self, columns: Index) -> Array:
        """These columns of all slices, one below the other."""
        adjoin = columns[-1] - columns[0] == len(columns) - 1 and (np.diff(columns) == 1).all()
        key = slice(columns[0], columns[-1] + 1) if adjoin else columns
        return np.concatenate([table.values[:, key] for table in self.tables], dtype=float)


def equal_shares(group: Index, count: int) -> Index:
    """Cut each run of equal ``group`` into ``count`` consecutive shares, and number those."""
    starts = np.flatnonzero(np.diff(group, prepend=group[0] - 1))
    sizes = np.diff(starts, append=len(group))
    return (np.arange(len(group)) - np.repeat(starts, sizes)) * count // np.repeat(sizes, sizes)


def prepare(
    data: Any,
    baseline: Any = None,
    *,
    time: Any = None,
    baseline_time: Any = None,
    segments: Any = None,
    baseline_segments: Any = None,
    weights: Any = None,
    **options: Any,
) -> Study:
    """Check and align the arguments of :func:`critmode.analyze`."""
    settings = Settings(**options)
    slices = as_slices(data, baseline, time, baseline_time, segments, baseline_segments, weights)
    for table in slices.tables:
        _check_length(
            table, LEAST_IN_SLICE if len(slices.tables) > 1 else LEAST_IN_RECORD, settings
        )
    return Study(slices.tables, settings, slices.weights, slices.notes)


def _check_length(table: Table, least: int, settings: Settings) -> None:
    n = len(table.time)
    if n < least:
        raise InputError(
            f"{table.label} has {n} samples, but at least {least} are needed. "
            "Rows must be times and columns variables."
        )
    if np.median(np.bincount(table.segment)) < LEAST_IN_SEGMENT:
        raise InputError(f"most segments of {table.label} have under {LEAST_IN_SEGMENT} samples")
    if settings.window > 1 and not 3 <= settings.window <= n:
        raise InputError(f"window must hold from 3 to the {n} samples of {table.label}")
    if settings.period is not None:
        steps = np.diff(table.time)[np.diff(table.segment) == 0]
        if not 1.9 * np.median(steps) <= settings.period <= (steps.sum() + np.median(steps)) / 1.99:
            raise InputError(
                f"period={settings.period:g} must span at least two steps and fit twice into "
                f"{table.label}, which has steps of {np.median(steps):.4g} and covers "
                f"{steps.sum():.4g} {table.unit}"
            )
