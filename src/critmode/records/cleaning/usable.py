"""Dropping the columns and rows that cannot be analysed, and saying which."""

import re
from collections.abc import Callable, Iterator
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from critmode.arrays import Mask
from critmode.errors import InputError, use
from critmode.records.cleaning.conventions import DRIVER
from critmode.records.cleaning.infill import with_means_in_gaps
from critmode.records.disk_array import Values, row_batches
from critmode.records.names import count, listing
from critmode.records.notes import Notes
from critmode.records.options import MIN_SAMPLES, ReadOptions, check_rows
from critmode.records.piece import Piece, by_role

FEW_VALUES = 5
# Of a field, only this many cells are looked at for few values or for shared rows.
_MOST_COLUMNS = 200
# Rows in a run that counts as a copy.
_RUN = 4
_SMOOTHED = r"(?i)smooth|lo[w]?ess|running|moving|rolling|filtered|trend|spline"


def drop_columns(
    pieces: list[Piece], options: ReadOptions, notes: Notes, wanted: Mask | bool
) -> frozenset[str]:
    """Keep the ``wanted`` columns that are usable, in place. Returns the names of the others."""
    keep, names = _usable(pieces, options, notes, wanted), pieces[0].names
    for index in range(len(pieces)):
        pieces[index] = pieces[index].columns(keep)
    return frozenset(names[j] for j in np.flatnonzero(~keep))


def _usable(pieces: list[Piece], options: ReadOptions, notes: Notes, wanted: Mask | bool) -> Mask:
    """Which columns of the aligned ``pieces`` are informative in each role: input, baseline."""
    names, is_field = pieces[0].names, bool(pieces[0].grids)
    keep = np.ones(len(names), dtype=bool) & wanted
    reasons: list[str] = []

    def drop(unusable: Mask, kind: str, purpose: str = "") -> None:
        if len(gone := np.flatnonzero(unusable & keep)):
            cells = pieces[0].quantities[gone[0]] in pieces[0].grids
            noun = count(len(gone), f"{kind} {'cell' if cells else 'column'}")
            reasons.append(f"{noun} ({listing((names[j] for j in gone), 3 if is_field else 12)})")
            notes.warn(f"Dropped {reasons[-1]}.", *[use(purpose, variables=None)] * bool(purpose))
            notes.name_dropped(kind, [] if is_field else (names[j] for j in gone))
            keep[gone] = False

    sides = list(by_role(pieces).values())
    gaps = [sum(absent.sum(axis=0) for absent in _absent(side)) for side in sides]
    empty = [
        missing == sum(len(b.values) for b in side)
        for missing, side in zip(gaps, sides, strict=True)
    ]
    drop(np.any(empty, axis=0), "masked" if is_field else "empty")
    if options.keep_gaps and keep.any():
        return keep
    series = np.array([quantity not in pieces[0].grids for quantity in pieces[0].quantities])
    if not options.variables:
        drop(_running_means(pieces[0], keep & series), "moving average", "to keep one")
    if is_field or not options.variables:
        patchy = [_patchy(*pair, keep, is_field) for pair in zip(sides, gaps, strict=True)]
        drop(
            np.any(patchy, axis=0),
            "often missing",
            "" if is_field else "to keep a column and drop its incomplete rows",
        )
    drop(np.any([np.all([*map(_constant, side)], axis=0) for side in sides], axis=0), "constant")
    if not options.variables:
        series[series] = np.all([_steady(piece.columns(series)) for piece in pieces], axis=0)
        if (keep & ~series).any():
            drop(series, "steadily rising or falling", "to keep one that is part of the state")
    drop(_duplicated(pieces, keep), "duplicated")
    if not keep.any():
        raise InputError(f"no variable is left to analyse after dropping {'; '.join(reasons)}.")
    return keep


def drop_incomplete_rows(pieces: list[Piece], notes: Notes, *, state: bool = True) -> None:
    """Drop the rows that lack a driver, or a value of the ``state``. They become gaps.

    A field that would lose most rows keeps those that have most cells, with means in their gaps.
    The list is changed in place, so that at most one piece is held twice.
    """
    width = len(pieces[0].names)
    names = [*pieces[0].names, *(name for role, name in pieces[0].known if role == DRIVER)]
    for role in by_role(pieces) if state or names[width:] else ():
        indices = [i for i, piece in enumerate(pieces) if piece.role == role]
        allowed = _gaps_allowed([pieces[i] for i in indices]) if state else 0
        times: list[str] = []
        lost, total, filled, lacking = 0, 0, 0, np.zeros(len(names), dtype=int)
        for index in indices:
            incomplete, start = np.zeros(len(pieces[index].values), dtype=bool), 0
            drivers = (v for (kind, _), v in pieces[index].known.items() if kind == DRIVER)
            for j, absent in enumerate(map(np.isnan, drivers), width):
                incomplete |= absent
                lacking[j] += absent.sum()
            for absent in _absent([pieces[index]]) if state else ():
                is_dropped, start = incomplete[start : start + len(absent)], start + len(absent)
                is_dropped |= absent.sum(axis=1) > allowed
                filled += int(absent[~is_dropped].sum())
                lacking[:width] += absent[is_dropped].sum(axis=0)
            times += [pieces[index].clock.spell(row) for row in np.flatnonzero(incomplete)[:4]]
            lost += int(incomplete.sum())
            total += len(incomplete)
            pieces[index] = pieces[index].rows(~incomplete)
            if allowed:
                pieces[index] = with_means_in_gaps(pieces[index])
        if filled:
            notes.warn(
                f"Gaps are scattered over the {role}, so {count(filled, 'value')} "
                f"({filled / (total - lost) / width:.1%}) were filled with "
                "their cell's trend and seasonal cycle, which makes their anomalies zero."
            )
        if times:
            worst = np.argsort(-lacking, kind="stable")[: np.count_nonzero(lacking)]
            causes = listing((f"{names[j]}: {lacking[j]:,}" for j in worst), 4)
            when = listing(times[:4]) + (f" and {lost - 4:,} more" if lost > 4 else "")
            notes.warn(
                f"Dropped {lost:,} of the {total:,} rows of the {role} for missing values "
                f"({causes}), at {pieces[0].clock.name} {when}. They count as gaps."
            )


def check_sizes(pieces: list[Piece], notes: Notes) -> None:
    """Refuse a slice of too few or too many rows."""
    for role, members in by_role(pieces).items():
        size = sum(len(piece.values) for piece in members)
        if size < MIN_SAMPLES or all(len(piece.values) < 2 for piece in members):
            why = [line for line in notes.lines(warning=True) if f"rows of the {role}" in line]
            why = why or ["Rows must be times and columns variables."] * (
                len(members[0].names) > size
            )
            raise InputError(
                f"too few samples: the {role} ({members[0].source}) has {count(size, 'usable row')}"
                f"{f' in {len(members)} segments' if len(members) > 1 else ''}, "
                f"and an analysis needs at least {MIN_SAMPLES}. {' '.join(why)}".strip()
            )
        check_rows(size, f"rows in the {role}")


def check_remainder(pieces: list[Piece], notes: Notes, *, plain: bool) -> None:
    """Refuse slices that cleaning left too short, or that overlap. Drop segments of one row."""
    check_sizes(pieces, notes)
    if scraps := [piece.segment for piece in pieces if len(piece.values) < 2 - plain]:
        notes.warn(f"Dropped {count(len(scraps), 'segment')} of under 2 rows: {listing(scraps)}.")
        pieces[:] = [piece for piece in pieces if len(piece.values) >= 2 - plain]
    if shared := _shared_rows(pieces):
        apart = [use("to keep them apart", start=None, baseline_end=None)] * (not plain)
        raise InputError(f"{shared}, but must be a separate stretch of data.", *apart)


def _shared_rows(pieces: list[Piece]) -> str | None:
    """Which slices share a good part of their rows, in words. They must be independent."""
    if len(sides := by_role(pieces)) < 2:
        return None
    values = pieces[0].values
    varying = np.flatnonzero(np.abs(values[0] - values[len(values) // 2]) > 0)
    probe = varying[:: 1 + len(varying) // _MOST_COLUMNS] if len(varying) else np.zeros(1, np.intp)
    seen: dict[str, tuple[Any, Any]] = {}
    for role, members in sides.items():
        rows = np.concatenate([_hashes([p.values[:, probe].astype(float).T]) for p in members])
        stamps = np.concatenate([pd.util.hash_array(piece.clock.stamps) for piece in members])
        runs = _hashes([np.lib.stride_tricks.sliding_window_view(rows, _RUN).T]).unique()
        timed = pd.Index(rows + stamps).unique()
        for later, (other_runs, other_timed) in seen.items():
            least = min(len(timed), len(other_timed))
            # Coarse values agree by chance, about as often between slices as within them.
            chance = len(timed) - len(runs) + len(other_timed) - len(other_runs) - 2 * (_RUN - 1)
            if (number := runs.isin(other_runs).sum()) > 0.2 * least + 2 * max(chance, 0):
                return f"the {role} shares {number + _RUN - 1:,} rows with the {later}"
            if (number := timed.isin(other_timed).sum()) > 0.9 * least and len(varying):
                return f"the {role} shares {number:,} rows with the {later}"
        seen[role] = runs, timed
    return None


def coarse_warnings(values: Values, among: Mask, name: Callable[[Any], str]) -> list[str]:
    """Names the variables of few distinct values. A few among a field's cells decide nothing."""
    used = np.flatnonzero(among)
    seen = used[:: max(1, len(used) // _MOST_COLUMNS)]
    levels = 1 + (np.diff(np.sort(values[:, seen], axis=0), axis=0) > 0).sum(axis=0)
    coarse = np.flatnonzero((levels > 1) & (levels <= FEW_VALUES))
    if not len(coarse) or (len(used) > _MOST_COLUMNS and len(coarse) < len(seen) / 2):
        return []
    named = listing((f"{name(seen[j])} ({levels[j]})" for j in coarse), 5)
    return [
        f"Very few distinct values occur in {named}. A verdict that rests on such a variable is "
        "weak: runs of one value raise the autocorrelation. "
        "If it is a flag or a code, leave it out."
    ]


def _gaps_allowed(pieces: list[Piece]) -> int:
    """How many columns a row may lack: none, or half of a field's."""
    if not pieces[0].grids:
        return 0
    gaps, seen = [np.zeros(0, dtype=int)], np.zeros(len(pieces[0].names), dtype=bool)
    for absent in _absent(pieces):
        gaps.append(absent.sum(axis=1))
        seen |= ~absent.all(axis=0)
    lacking, half = np.concatenate(gaps), len(seen) // 2
    return half if seen.all() and (lacking == 0).sum() < (lacking <= half).sum() / 2 else 0


def _absent(pieces: list[Piece]) -> Iterator[Mask]:
    """Where values are missing, for a few rows at a time."""
    return (np.isnan(b.values[rows]) for b in pieces for rows in row_batches(b.values))


def _patchy(pieces: list[Piece], gaps: Any, keep: Mask, is_field: bool) -> Mask:
    """The columns that would cost too many rows.

    A table keeps all the columns that leave it half its rows; a field keeps the most values.
    If that is under half of them, its gaps are scattered, and only cells that mostly lack go.
    """
    candidates = np.flatnonzero(keep)
    order = candidates[np.argsort(gaps[candidates], kind="stable")]
    patchy = np.zeros(len(keep), dtype=bool)
    if not len(order) or not gaps[order[-1]]:
        return patchy
    # For each row, how many of the fullest columns it has without a gap.
    rank = np.full(len(keep), len(order))
    rank[order] = np.arange(len(order))
    reach = np.concatenate([np.where(a, rank, len(order)).min(axis=1) for a in _absent(pieces)])
    rows = np.cumsum(np.bincount(reach, minlength=len(order) + 1)[::-1])[::-1][1:]
    if is_field:
        complete, present = rows * np.arange(1, len(order) + 1), len(reach) - gaps[order]
        kept, fuller = int(np.argmax(complete)) + 1, present >= present[0] / 2
        if complete.max() < present[fuller].sum() / 2:
            kept = int(fuller.sum())
    else:
        kept = int((rows >= rows[0] / 2).sum())
    patchy[order[kept:]] = True
    return patchy


def _constant(piece: Piece) -> Mask:
    low, high = np.fmin.reduce(piece.values, axis=0), np.fmax.reduce(piece.values, axis=0)
    return ~(high - low > 1e-14 * np.abs(high))


def _steady(piece: Piece) -> Mask:
    steps = np.diff(np.asarray(piece.values), axis=0)
    rising, falling = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    # Twenty noisy values are not in order by chance.
    enough = max(19, 0.9 * len(steps))
    return (np.minimum(rising, falling) == 0) & (rising + falling >= enough)


def _running_means(piece: Piece, among: Mask) -> Mask:
    """The columns that are moving averages of others, and so autocorrelated by their window."""
    is_smoothed, columns = np.zeros(len(among), dtype=bool), np.flatnonzero(among)[:30]
    frame = pd.DataFrame(piece.values[:5000, columns].astype(float), columns=columns)
    steps, size = (frame / frame.std()).diff(), 2 * len(frame)
    roughness = steps.std().to_dict()
    # A moving average's second difference correlates with the series' first difference at two
    # lags: where a value enters the window, and where it leaves.
    scaled = ((changes / changes.std()).fillna(0).T for changes in (steps.diff(), steps))
    second, first = (
        dict(zip(columns, np.fft.rfft(values, size), strict=True)) for values in scaled
    )
    for j, k in permutations(columns, 2):
        if is_smoothed[j] or not roughness[j] < 0.8 * roughness[k]:
            continue
        if (cross := np.fft.irfft(second[j] * first[k].conj(), size)).max() > 0.3 * len(frame):
            enters = (cross.argmax() + len(frame)) % size - len(frame)
            mean = frame[k].rolling((cross.argmin() - cross.argmax()) % size).mean().shift(enters)
            pair = pd.concat([frame[j], mean], axis=1)
            level, change = (frame.corr(min_periods=10).iloc[0, 1] for frame in (pair, pair.diff()))
            is_smoothed[j] = level > 0.995 and change > 0.6
        # Other smoothers are known by their name.
        is_smoothed[j] |= (
            bool(re.search(_SMOOTHED, piece.names[j])) and frame.corr().loc[j, k] > 0.2
        )
    return is_smoothed


def _duplicated(pieces: list[Piece], keep: Mask) -> Mask:
    """The columns that equal an earlier one in every piece."""
    # Columns can only be equal if a few of their rows are, which spares reading most of them.
    probes = [piece.values[:: 1 + len(piece.values) // 24] for piece in pieces[:4]]
    suspects = np.flatnonzero(keep)
    suspects = suspects[_hashes(probes)[suspects].duplicated(keep=False)]
    duplicated = np.zeros(len(keep), dtype=bool)
    if len(suspects):
        duplicated[suspects] = _hashes([b.values.take(suspects, 1) for b in pieces]).duplicated()
    return duplicated


def _hashes(parts: list[Values]) -> pd.Index:
    """64 bits for each column of ``parts``, which lie one below the other."""
    total, rng = np.zeros(parts[0].shape[1], np.uint64), np.random.default_rng(0)
    for batch in (part[rows] for part in parts for rows in row_batches(part)):
        mixed = pd.util.hash_array(batch.ravel()).reshape(batch.shape)
        total += (rng.integers(2**64, size=len(batch), dtype=np.uint64) | 1) @ mixed
    return pd.Index(total)
