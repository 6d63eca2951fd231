"""Joining the blocks of many files into records that run forward in time."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from critmode.errors import InputError
from critmode.records.block import Block
from critmode.records.names import count, key, listing
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.spool import concatenate, row_batches, storage_for, writable
from critmode.records.time.axis import check_alike


def combine(blocks: list[Block], options: ReadOptions, notes: Notes) -> list[Block]:
    """One block for each segment, earliest row first. Empties ``blocks`` to free their memory.

    Files with the same variables follow each other; files with different ones stand side by side.
    """
    check_alike([block.clock for block in blocks], [block.source for block in blocks])
    segments: dict[str, list[list[Block]]] = defaultdict(list)
    while blocks:
        block = blocks.pop(0)
        groups = segments[block.segment]
        group = next((g for g in groups if g[0].names == block.names), None) or next(
            (g for g in groups if not set(block.keys()).isdisjoint(g[0].keys())), None
        )
        if group is None:
            groups.append([block])
        else:
            group.append(block)
    return [
        _side_by_side(
            [_in_order(_end_to_end(g, options, notes), options, notes) for g in groups], notes
        )
        for groups in segments.values()
    ]


def align(blocks: list[Block], options: ReadOptions) -> None:
    """Give all ``blocks`` the columns of the first, in its order; refuse if they have others."""
    for block in blocks:
        check_units(block, blocks[0].units, _title(blocks[0]))
    if all(block.names == blocks[0].names for block in blocks):
        return
    if options.spread and all(set(b.quantities) == set(blocks[0].quantities) for b in blocks):
        widen(blocks, 0.0 if options.absent_as_zero else np.nan)
    keys = [block.keys() for block in blocks]
    shared = set(keys[0]).intersection(*keys[1:])
    for block, own in zip(blocks, keys, strict=True):
        extra = [j for j, name in enumerate(own) if name not in shared]
        if extra := [j for j in extra if not np.isnan(block.values[:, j]).all()]:
            other = next(b for b, k in zip(blocks, keys, strict=True) if own[extra[0]] not in k)
            lacking = set(other.keys())
            names = [block.names[j] for j in extra if own[j] not in lacking]
            instead = [n for n, k in zip(other.names, other.keys(), strict=True) if k not in shared]
            has = f", and has {listing(instead, 4)} instead" if instead else ""
            raise InputError(
                f"{_title(other)} lacks {count(len(names), 'variable')} of {_title(block)} "
                f"({listing(names, 4)}){has}. Both need the same variables on the same grid; "
                "choose those they share with --variables or --where."
            )
    order = [name for name in keys[0] if name in shared]
    for index, own in enumerate(keys):
        position = {name: j for j, name in enumerate(own)}
        blocks[index] = blocks[index].columns(np.array([position[name] for name in order]))


def widen(blocks: list[Block], blank: float) -> None:
    """Give each block the columns that only others have, as a species that was not seen in it."""
    owners = {name: (block, j) for block in blocks for j, name in enumerate(block.keys())}
    for index, block in enumerate(blocks):
        own = set(block.keys())
        if extra := [owner for name, owner in owners.items() if name not in own]:
            weights = [other.weights[j] for other, j in extra if other.weights is not None]
            blocks[index] = replace(
                block,
                values=np.pad(block.values, ((0, 0), (0, len(extra))), constant_values=blank),
                names=block.names + [other.names[j] for other, j in extra],
                quantities=block.quantities + [other.quantities[j] for other, j in extra],
                weights=None if block.weights is None else np.append(block.weights, weights),
            )


def check_units(block: Block, units: dict[str, str], owner: str) -> None:
    """Refuse a quantity whose unit is not the one it has in ``owner``."""
    expected = {key(name): unit for name, unit in units.items()}
    for name, unit in block.units.items():
        if unit and (first := expected.get(key(name))) and key(first) != key(unit):
            raise InputError(
                f"{name} is in {first!r} in {owner} but in {unit!r} in {_title(block)}. Convert "
                "one of them, or spell the units alike."
            )


def _title(block: Block) -> str:
    return f"{block.source} ({block.segment})" if block.segment else block.source


def _end_to_end(blocks: list[Block], options: ReadOptions, notes: Notes) -> Block:
    if len(blocks) == 1:
        return blocks.pop()
    align(blocks, options)
    source = listing(dict.fromkeys(block.source for block in blocks), 2)
    if blocks[0].clock.name == "row":
        notes.warn(f"Without a time, {source} were joined in the order given.")
        ends = np.cumsum([0, *(block.clock.stamps.max() for block in blocks)])
        stamps = [block.clock.stamps + end for block, end in zip(blocks, ends, strict=False)]
    else:
        blocks.sort(
            key=lambda block: block.clock.stamps.min(), reverse=blocks[0].clock.kind == "age"
        )
        stamps = [block.clock.stamps for block in blocks]
    values = concatenate([block.values for block in blocks])
    clock = replace(blocks[0].clock, stamps=np.concatenate(stamps))
    joined = replace(blocks[0], source=source, values=values, clock=clock, origin=None)
    blocks.clear()
    return joined


def _in_order(block: Block, options: ReadOptions, notes: Notes) -> Block:
    notes = notes.about(_title(block))
    if block.clock.name == "row" and not options.as_given:
        block = _without_copies(block, notes)
    steps = np.diff(block.clock.forward())
    if (steps < 0).any() and (steps > 0).any():
        notes.tell("the rows were out of order, and were sorted by time.")
    block = block.rows(block.clock.forward().argsort(kind="stable"))
    fresh = np.concatenate([[True], np.diff(block.clock.forward()) > 0])
    if fresh.all():
        return block
    values, starts = block.values, np.flatnonzero(fresh)
    copies: list[str] = []
    averaged: list[str] = []
    ends = np.append(starts[1:], len(values))
    for start, end in zip(starts[ends - starts > 1], ends[ends - starts > 1], strict=True):
        if all(
            np.array_equal(values[start], row, equal_nan=True) for row in values[start + 1 : end]
        ):
            copies += [block.clock.spell(start) for _ in range(start + 1, end)]
        elif options.average_repeats:
            values = values if averaged else concatenate([values])
            mean = np.ma.masked_invalid(values[start:end]).mean(axis=0).filled(np.nan)
            writable(values, slice(start, start + 1))[...] = mean
            averaged.append(block.clock.spell(start))
        else:
            raise InputError(
                f"{_title(block)}: {block.clock.name} {block.clock.spell(start)} occurs twice with "
                "different values. Pool separate records with --segments file, give the earlier "
                "one as --baseline, or pass --average-repeats."
            )
    if copies:
        notes.warn(f"dropped {count(len(copies), 'repeated row')} (at {listing(copies, 5)}).")
    if averaged:
        notes.warn(f"averaged the rows at {count(len(averaged), 'time')} ({listing(averaged, 5)}).")
    return replace(block, values=values).rows(fresh)


def _without_copies(block: Block, notes: Notes) -> Block:
    """Drop repeated rows of a table without time, unless chance could have repeated them."""
    if len(block.names) > 1000 or block.grids:
        return block
    values = np.asarray(block.values)
    _, first = np.unique(values, axis=0, return_index=True)
    # Coarse values repeat by chance; two columns that hardly ever repeat do not do so together.
    fine = sum(len(np.unique(column)) > 0.8 * len(first) for column in values.T)
    if len(first) == len(values) or fine < 2 or len(first) < 30:
        return block
    copies = np.setdiff1d(np.arange(len(values)), first)
    notes.warn(f"dropped {count(len(copies), 'repeated row')} (row {listing(copies + 1, 5)}).")
    # A copy took up no time, so the rows after it move up.
    stamps = block.clock.stamps - np.searchsorted(copies, np.arange(len(values)))
    return replace(block, clock=replace(block.clock, stamps=stamps)).rows(np.sort(first))


def _side_by_side(blocks: list[Block], notes: Notes) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    stamps = np.unique(np.concatenate([block.clock.stamps for block in blocks]))
    if len(stamps) == sum(len(block.values) for block in blocks):
        raise InputError(
            f"{blocks[0].source} ({listing(blocks[0].names, 3)}) and {blocks[1].source} "
            f"({listing(blocks[1].names, 3)}) share neither variables nor times, so they cannot "
            "be joined."
        )
    names = [name for block in blocks for name in block.names]
    values = storage_for([block.values for block in blocks]).empty(len(stamps), len(names))
    for rows in row_batches(values):
        batch, column = writable(values, rows), 0
        batch[...] = np.nan
        for block in blocks:
            at = np.searchsorted(stamps, block.clock.stamps) - rows.start
            own = np.flatnonzero((at >= 0) & (at < len(batch)))
            batch[at[own], column : column + len(block.names)] = block.values[own]
            column += len(block.names)
    weights = [np.ones(len(b.names)) if b.weights is None else b.weights for b in blocks]
    joined = replace(
        blocks[0],
        source=listing(dict.fromkeys(block.source for block in blocks), 2),
        values=values,
        origin=None,
        names=names,
        quantities=[name for block in blocks for name in block.quantities],
        clock=replace(blocks[0].clock, stamps=stamps),
        weights=None if blocks[0].weights is None else np.concatenate(weights),
        grids={name: grid for block in blocks for name, grid in block.grids.items()},
        units={name: unit for block in blocks for name, unit in block.units.items()},
    )
    notes.about(joined.source).tell("joined different variables by their times.")
    return joined.rows(joined.clock.forward().argsort())
