"""Joining the pieces of many files into records that run forward in time."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from critmode.errors import InputError, use
from critmode.records.disk_array import concatenate, row_batches, storage_for, writable
from critmode.records.formats.files import blaming
from critmode.records.names import count, key, listing
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.piece import Piece, stacked_uncertainties
from critmode.records.time.calendars import DAY, decimal_years
from critmode.records.time.clock import Clock
from critmode.records.time.order import check_order, going_back
from critmode.records.time.units import DATED, plural


def combine(pieces: list[Piece], options: ReadOptions, notes: Notes) -> list[Piece]:
    """One piece for each segment, earliest row first, in place of ``pieces`` to free their memory.

    Files with the same variables follow each other; files with different ones stand side by side.
    """
    one_kind(pieces)
    segments: dict[str, list[list[Piece]]] = defaultdict(list)
    while pieces:
        piece = pieces.pop(0)
        groups = segments[piece.segment]
        same = (g for g in groups if g[0].names == piece.names)
        group = next(chain(same, (g for g in groups if {*piece.keys()} & {*g[0].keys()})), None)
        if group is None:
            groups.append([piece])
        else:
            group.append(piece)
    for groups in segments.values():
        whole = [_in_order(_end_to_end(group, options, notes), options, notes) for group in groups]
        pieces.append(_side_by_side(whole, options, notes))
    return pieces


def one_kind(pieces: list[Piece]) -> None:
    """Refuse to mix dates with numbers, ages with times, or one unit or calendar with another.

    Row numbers may be mixed with times whose step is 1, and dates with times in years.
    """
    kinds = {"rows": "no time", "number": "plain numbers", "age": "ages", "date": "dates"}
    numbers = next((piece.clock for piece in pieces if piece.clock.kind == "number"), None)
    for index, other in enumerate(piece.clock for piece in pieces):
        if (
            numbers
            and other.kind == "rows"
            and 0.99 < np.median(abs(np.diff(numbers.stamps))) < 1.01
        ):
            pieces[index] = replace(pieces[index], clock=replace(other, kind="number", unit=""))
        elif numbers and other.kind == "date" and plural(numbers.unit) == DATED:
            years = Clock(
                other.name, decimal_years(other.stamps / DAY, other.calendar), "number", "year"
            )
            pieces[index] = replace(pieces[index], clock=years)
    model = next((piece for piece in pieces if piece.clock.unit), pieces[0])
    for piece in pieces:
        first, clock = model.clock, piece.clock
        if clock.kind != first.kind:
            ours, theirs = kinds[first.kind], kinds[clock.kind]
        elif clock.unit and plural(clock.unit) != plural(first.unit):
            ours, theirs = f"time in {first.unit}", f"time in {clock.unit}"
        elif clock.kind == "date" and clock.calendar != first.calendar:
            ours, theirs = (f"the {c.calendar} calendar" for c in (first, clock))
        else:
            continue
        cause = f"{model.source} has {ours} but {piece.source} has {theirs}, so their steps cannot"
        remedy = use("to use the row numbers", time="none")
        raise InputError(f"{cause} be compared. Give them the same kind of time.", remedy)


def align(pieces: list[Piece], options: ReadOptions) -> None:
    """Give all ``pieces`` the columns of the first, in its order; refuse if they have others."""
    for piece in pieces:
        _check_units(piece, pieces[0].units, _title(pieces[0]))
    if all(piece.names == pieces[0].names for piece in pieces):
        return
    if options.spread and all(set(b.quantities) == set(pieces[0].quantities) for b in pieces):
        blank = 0.0 if options.absent_as_zero else np.nan
        owners = [*{tuple(piece.names): piece for piece in pieces}.values()]
        pieces[:] = [_widened(piece, owners, blank) for piece in pieces]
    keys = [piece.keys() for piece in pieces]
    shared = set(keys[0]).intersection(*keys[1:])
    for piece, piece_keys in zip(pieces, keys, strict=True):
        extra = [j for j, name in enumerate(piece_keys) if name not in shared]
        if extra := [j for j in extra if not np.isnan(piece.values[:, j]).all()]:
            other = next(
                b for b, k in zip(pieces, keys, strict=True) if piece_keys[extra[0]] not in k
            )
            lacking = set(other.keys())
            names = [piece.names[j] for j in extra if piece_keys[j] not in lacking]
            instead = [n for n, k in zip(other.names, other.keys(), strict=True) if k not in shared]
            has = f", and has {listing(instead, 4)} instead" if instead else ""
            raise InputError(
                f"{_title(other)} lacks {count(len(names), 'variable')} of {_title(piece)} "
                f"({listing(names, 4)}){has}. Both need the same variables on the same grid.",
                use("to choose those they share", variables=None),
            )
    order = [name for name in keys[0] if name in shared]
    for index, piece_keys in enumerate(keys):
        pieces[index] = pieces[index].columns(pd.Index(piece_keys).get_indexer(order))


def select_columns(
    pieces: list[Piece], names: list[str], units: dict[str, str], options: ReadOptions
) -> None:
    """Give all ``pieces`` exactly the columns ``names``, which a model has in these ``units``."""
    quantities = [name.split("[")[0] for name in names]
    wanted = replace(pieces[0], names=names, quantities=quantities, weights=None)
    for index, piece in enumerate(pieces):
        _check_units(piece, units, "the model")
        piece = _widened(piece, [wanted], 0.0) if options.absent_as_zero else piece
        place = pd.Index(piece.keys()).get_indexer(wanted.keys())
        if absent := [names[j] for j in np.flatnonzero(place < 0)]:
            raise InputError(
                f"{piece.source} lacks {count(len(absent), 'variable')} that the model needs: "
                f"{listing(absent, 4)}. It has {listing(piece.names, 4)}."
            )
        pieces[index] = replace(piece.columns(place), names=names, known={})


def _widened(piece: Piece, others: list[Piece], blank: float) -> Piece:
    """``piece`` with the columns that only ``others`` have, as for a species that was not seen."""
    present = set(piece.keys())
    extra = {
        k: (other, j) for other in others for j, k in enumerate(other.keys()) if k not in present
    }
    weights = [1 if other.weights is None else other.weights[j] for other, j in extra.values()]
    return replace(
        piece,
        values=np.pad(piece.values, ((0, 0), (0, len(extra))), constant_values=blank),
        names=piece.names + [other.names[j] for other, j in extra.values()],
        quantities=piece.quantities + [other.quantities[j] for other, j in extra.values()],
        weights=None if piece.weights is None else np.append(piece.weights, weights),
    ) if extra else piece  # fmt: skip


def _check_units(piece: Piece, units: dict[str, str], owner: str) -> None:
    """Refuse a quantity whose unit is not the one it has in ``owner``."""
    expected = {key(name): unit for name, unit in units.items()}
    for name, unit in piece.units.items():
        if unit and (first := expected.get(key(name))) and key(first) != key(unit):
            raise InputError(
                f"{name} is in {first!r} in {owner} but in {unit!r} in {_title(piece)}. Convert "
                "one of them, or spell the units alike."
            )


def _title(piece: Piece) -> str:
    return f"{piece.source} ({piece.segment})" if piece.segment else piece.source


def _end_to_end(pieces: list[Piece], options: ReadOptions, notes: Notes) -> Piece:
    if len(pieces) == 1:
        return pieces.pop()
    align(pieces, options)
    source = listing(dict.fromkeys(piece.source for piece in pieces), 2)
    if pieces[0].clock.name == "row":
        notes.warn(f"Without a time, {source} were joined in the order given.")
        ends = np.cumsum([0, *(np.ptp(piece.clock.stamps) + 1 for piece in pieces)])
        stamps = [piece.clock.stamps + end for piece, end in zip(pieces, ends, strict=False)]
    else:
        pieces.sort(key=lambda piece: piece.clock.forward().min())
        stamps = [piece.clock.stamps for piece in pieces]
        if (clock := pieces[0].clock).kind == "number" and clock.unit != "year":
            # The files of a logger that restarts must not be interleaved either.
            with blaming(source):
                rising = np.concatenate([*map(np.sort, stamps)])
                check_order(replace(clock, stamps=rising), options, notes.about(source))
    values = concatenate([piece.values for piece in pieces])
    clock = replace(pieces[0].clock, stamps=np.concatenate(stamps))
    errors = stacked_uncertainties(pieces, {k: 0 for piece in pieces for k in piece.uncertainties})
    joined = replace(pieces[0], source=source, values=values, clock=clock, origin=None)
    pieces.clear()
    return replace(joined, uncertainties=errors)


def _in_order(piece: Piece, options: ReadOptions, notes: Notes) -> Piece:
    notes = notes.about(_title(piece))
    if piece.clock.name == "row":
        piece = _without_copies(piece, notes)
    unsorted = piece.clock
    piece = piece.rows(piece.clock.forward().argsort(kind="stable"))
    fresh = np.concatenate([[True], np.diff(piece.clock.forward()) > 0])
    if fresh.all():
        return piece
    values, starts = piece.values, np.flatnonzero(fresh)
    copies: list[str] = []
    averaged: list[str] = []
    ends = np.append(starts[1:], len(values))
    for start, end in zip(starts[ends - starts > 1], ends[ends - starts > 1], strict=True):
        if all(np.array_equal(values[start], row, equal_nan=True) for row in values[start:end]):
            copies += [piece.clock.spell(start) for _ in range(start + 1, end)]
        elif options.average_repeats:
            values = values if averaged else concatenate([values])
            mean = np.ma.masked_invalid(values[start:end]).mean(axis=0).filled(np.nan)
            writable(values, slice(start, start + 1))[...] = mean
            averaged.append(piece.clock.spell(start))
        else:
            raise InputError(
                f"{_title(piece)}: {piece.clock.name} {piece.clock.spell(start)} occurs twice with "
                f"different values.{going_back(unsorted)} If one record is the earlier state, "
                "make it the baseline.",
                use("to pool them", segments="file"),
                use("to make each file a variable", spread="file"),
                use("to average them", average_repeats=True),
            )
    if copies:
        notes.warn(f"dropped {count(len(copies), 'repeated row')} (at {listing(copies, 5)}).")
    if averaged:
        # The error of one replicate is not that of their mean.
        single = np.repeat(ends - starts == 1, ends - starts)
        errors = {
            key: np.where(single, errors, np.nan) for key, errors in piece.uncertainties.items()
        }
        piece = replace(piece, uncertainties=errors)
        notes.warn(f"averaged the rows at {count(len(averaged), 'time')} ({listing(averaged, 5)}).")
    return replace(piece, values=values).rows(fresh)


def _without_copies(piece: Piece, notes: Notes) -> Piece:
    """Drop repeated rows of a table without time, unless chance could have repeated them."""
    if len(piece.names) > 1000 or piece.grids:
        return piece
    values = np.asarray(piece.values)
    _, first = np.unique(values, axis=0, return_index=True)
    # Coarse values repeat by chance; two columns that hardly ever repeat do not do so together.
    fine = sum(len(np.unique(column)) > 0.8 * len(first) for column in values.T)
    if len(first) == len(values) or fine < 2 or len(first) < 30:
        return piece
    copies = np.setdiff1d(np.arange(len(values)), first)
    notes.warn(f"dropped {count(len(copies), 'repeated row')} (row {listing(copies + 1, 5)}).")
    # A copy took up no time, so the rows after it move up.
    stamps = piece.clock.stamps - np.searchsorted(copies, np.arange(len(values)))
    return replace(piece, clock=replace(piece.clock, stamps=stamps)).rows(np.sort(first))


def _side_by_side(pieces: list[Piece], options: ReadOptions, notes: Notes) -> Piece:
    if len(pieces) == 1:
        return pieces[0]
    stamps = np.unique(np.concatenate([piece.clock.stamps for piece in pieces]))
    if len(stamps) == sum(len(piece.values) for piece in pieces) and not options.spread:
        first, second = (f"{piece.source} ({listing(piece.names, 3)})" for piece in pieces[:2])
        raise InputError(
            f"cannot join {first} and {second}: they share neither variables nor times."
        )
    names = [name for piece in pieces for name in piece.names]
    values = storage_for([piece.values for piece in pieces]).empty(len(stamps), len(names))
    for rows in row_batches(values):
        batch, column = writable(values, rows), 0
        batch[...] = np.nan
        for piece in pieces:
            at = np.searchsorted(stamps, piece.clock.stamps) - rows.start
            inside = np.flatnonzero((at >= 0) & (at < len(batch)))
            batch[at[inside], column : column + len(piece.names)] = piece.values[inside]
            column += len(piece.names)
    weights = [np.ones(len(b.names)) if b.weights is None else b.weights for b in pieces]
    errors = {
        # A count that stood for a whole file does not stand for the other files.
        key._replace(variable=name): pd.Series(errors, piece.clock.stamps)
        .reindex(stamps)
        .to_numpy()
        for piece in pieces
        for key, errors in piece.uncertainties.items()
        for name in ([key.variable] if key.variable else dict.fromkeys(piece.quantities))
    }
    joined = replace(
        pieces[0],
        uncertainties=errors,
        source=listing(dict.fromkeys(piece.source for piece in pieces), 2),
        values=values,
        origin=None,
        names=names,
        quantities=[name for piece in pieces for name in piece.quantities],
        clock=replace(pieces[0].clock, stamps=stamps),
        weights=None if pieces[0].weights is None else np.concatenate(weights),
        grids={name: grid for piece in pieces for name, grid in piece.grids.items()},
        units={name: unit for piece in pieces for name, unit in piece.units.items()},
    )
    notes.about(joined.source).tell("joined different variables by their times.")
    return joined.rows(joined.clock.forward().argsort())
