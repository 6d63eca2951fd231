"""Dropping the columns and rows that cannot be analysed, and saying which."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.block import Block
from critmode.records.infill import with_means_in_gaps
from critmode.records.names import count, listing
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.spool import Values, row_batches

Mask = NDArray[np.bool_]


def usable_columns(
    blocks: list[Block],
    roles: list[str],
    options: ReadOptions,
    notes: Notes,
    wanted: Mask | bool = True,
) -> Mask:
    """Which columns of the aligned ``blocks`` are informative in each role: input, baseline."""
    names, is_field = blocks[0].names, bool(blocks[0].grids)
    keep = np.ones(len(names), dtype=bool) & wanted
    reasons: list[str] = []

    def drop(unusable: Mask, kind: str, remark: str = "") -> None:
        if len(gone := np.flatnonzero(unusable & keep)):
            cells = blocks[0].quantities[gone[0]] in blocks[0].grids
            noun = count(len(gone), f"{kind} {'cell' if cells else 'column'}")
            reasons.append(f"{noun} ({listing((names[j] for j in gone), 3 if is_field else 12)})")
            notes.warn(f"Dropped {reasons[-1]}.{remark}")
            notes.name_dropped(kind, [] if is_field else (names[j] for j in gone))
            keep[gone] = False

    sides = [[b for b, r in zip(blocks, roles, strict=True) if r == role] for role in set(roles)]
    gaps = [sum(absent.sum(axis=0) for absent in _absent(side)) for side in sides]
    empty = [own == sum(len(b.values) for b in side) for own, side in zip(gaps, sides, strict=True)]
    drop(np.any(empty, axis=0), "masked" if is_field else "empty")
    if options.keep_gaps and keep.any():
        return keep
    if is_field or not options.variables:
        patchy = np.any(
            [_patchy(*own, keep, is_field) for own in zip(sides, gaps, strict=True)], axis=0
        )
        remark = " To keep one and lose its rows instead, list it in --variables."
        drop(patchy, "often missing", "" if is_field else remark)
    drop(
        np.any([np.all([_constant(b) for b in side], axis=0) for side in sides], axis=0), "constant"
    )
    if not options.variables:
        steady = np.array([quantity not in blocks[0].grids for quantity in blocks[0].quantities])
        steady[steady] = np.all([_steady(block.columns(steady)) for block in blocks], axis=0)
        remark = " Such a column is a clock or a forcing; list it in --variables to keep it."
        if (keep & ~steady).any() or not options.as_given:
            drop(steady, "steadily rising or falling", remark)
    drop(_duplicated(blocks, keep), "duplicated")
    if not keep.any():
        raise InputError(f"no variable is left to analyse after dropping {'; '.join(reasons)}.")
    return keep


def drop_incomplete_rows(
    blocks: list[Block], roles: list[str], notes: Notes, used: Mask | bool = True
) -> None:
    """Drop the rows that lack a ``used`` value. They become gaps; nothing is interpolated.

    A field that would lose most rows keeps those that have most cells, with means in their gaps.
    The list is changed in place, so that at most one block is held twice.
    """
    wanted = np.ones(len(blocks[0].names), dtype=bool) & used
    for role in dict.fromkeys(roles):
        indices = [i for i, own in enumerate(roles) if own == role]
        allowed = _gaps_allowed([blocks[i] for i in indices], wanted)
        times: list[str] = []
        lost, total, filled, lacking = 0, 0, 0, np.zeros(len(blocks[0].names), dtype=int)
        for index in indices:
            found: list[Any] = [np.zeros(0, dtype=bool)]
            for absent in _absent([blocks[index]]):
                absent &= used
                found.append(absent.sum(axis=1) > allowed)
                filled += int(absent[~found[-1]].sum())
                lacking += absent[found[-1]].sum(axis=0)
            incomplete = np.concatenate(found)
            times += [blocks[index].clock.spell(row) for row in np.flatnonzero(incomplete)[:4]]
            lost += int(incomplete.sum())
            total += len(incomplete)
            blocks[index] = blocks[index].rows(~incomplete)
            if allowed:
                blocks[index] = with_means_in_gaps(blocks[index])
        if filled:
            notes.warn(
                f"Gaps are scattered over the {role}, so {count(filled, 'value')} "
                f"({filled / (total - lost) / wanted.sum():.1%}) count as no anomaly: each takes "
                "its cell's trend and seasonal mean. Nothing was interpolated."
            )
        if times:
            worst = np.argsort(-lacking, kind="stable")[: np.count_nonzero(lacking)]
            causes = listing((f"{blocks[0].names[j]}: {lacking[j]:,}" for j in worst), 4)
            when = listing(times[:4]) + (f" and {lost - 4:,} more" if lost > 4 else "")
            notes.warn(
                f"Dropped {lost:,} of the {total:,} rows of the {role} for missing values "
                f"({causes}), at {blocks[0].clock.name} {when}. They count as gaps."
            )


def _gaps_allowed(blocks: list[Block], wanted: Mask) -> int:
    """How many of the ``wanted`` columns a row may lack: none, or half of a field's."""
    if not blocks[0].grids:
        return 0
    gaps, seen = [np.zeros(0, dtype=int)], ~wanted
    for absent in _absent(blocks):
        gaps.append((absent & wanted).sum(axis=1))
        seen |= ~absent.all(axis=0)
    lacking, half = np.concatenate(gaps), int(wanted.sum()) // 2
    return half if seen.all() and (lacking == 0).sum() < (lacking <= half).sum() / 2 else 0


def _absent(blocks: list[Block]) -> Iterator[Mask]:
    """Where values are missing, for a few rows at a time."""
    return (np.isnan(b.values[rows]) for b in blocks for rows in row_batches(b.values))


def _patchy(blocks: list[Block], gaps: Any, keep: Mask, is_field: bool) -> Mask:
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
    reach = np.concatenate([np.where(a, rank, len(order)).min(axis=1) for a in _absent(blocks)])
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


def _constant(block: Block) -> Mask:
    low, high = np.fmin.reduce(block.values, axis=0), np.fmax.reduce(block.values, axis=0)
    return ~(high - low > 1e-14 * np.abs(high))


def _steady(block: Block) -> Mask:
    steps = np.diff(np.asarray(block.values), axis=0)
    rising, falling = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    # Twenty noisy values are not in order by chance.
    enough = max(19, 0.9 * len(steps))
    return (np.minimum(rising, falling) == 0) & (rising + falling >= enough)


def _duplicated(blocks: list[Block], keep: Mask) -> Mask:
    """The columns that equal an earlier one in every block."""
    # Columns can only be equal if a few of their rows are, which spares reading most of them.
    probes = [
        b.values.take(np.arange(0, len(b.values), 1 + len(b.values) // 24), 0) for b in blocks
    ]
    suspects = np.flatnonzero(keep)
    suspects = suspects[_hashes(probes[:4])[suspects].duplicated(keep=False)]
    duplicated = np.zeros(len(keep), dtype=bool)
    if len(suspects):
        duplicated[suspects] = _hashes([b.values.take(suspects, 1) for b in blocks]).duplicated()
    return duplicated


def _hashes(parts: list[Values]) -> pd.Index:
    """64 bits for each column of ``parts``, which lie one below the other."""
    total, rng = np.zeros(parts[0].shape[1], np.uint64), np.random.default_rng(0)
    for batch in (part[rows] for part in parts for rows in row_batches(part)):
        mixed = pd.util.hash_array(batch.ravel()).reshape(batch.shape)
        total += (rng.integers(2**64, size=len(batch), dtype=np.uint64) | 1) @ mixed
    return pd.Index(total)
