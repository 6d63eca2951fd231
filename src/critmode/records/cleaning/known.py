"""What is known beside the state: measured drivers, the times of pulses, and the control.

They are read as columns, so that they are selected, sorted and joined like the state. Then they
move to ``Piece.known``, where the pulses are a running count, so that dropping a row loses none.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records.cleaning.conventions import CONTROL, DRIVER, PULSES
from critmode.records.formats.numbers import readings
from critmode.records.names import count, find_all, listing, split_unit
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.piece import Piece, by_role
from critmode.records.request import Request
from critmode.records.tables.table import is_value


def named(options: ReadOptions) -> dict[str, tuple[str, ...]]:
    """The names that the options give for each role."""
    return {
        DRIVER: options.drivers,
        PULSES: () if _listed(options.pulses) else options.pulses,
        CONTROL: (options.control,) if options.control and not _levels(options) else (),
    }


def known_columns(options: ReadOptions, names: list[str]) -> dict[int, str]:
    """The role of each of ``names`` that has one of these."""
    roles: dict[int, str] = {}
    for role, wanted in named(options).items():
        for j in find_all(wanted, names):
            if roles.setdefault(j, role) != role and {role, roles[j]} != {DRIVER, CONTROL}:
                raise InputError(f"{names[j]!r} cannot be both the {roles[j]} and the {role}.")
    return roles


def split_off(piece: Piece, request: Request, notes: Notes) -> Piece:
    """``piece`` with the named columns, and the series given beside it, moved to ``known``."""
    piece, options = replace(piece, role=request.role), request.options
    beside = request.sources[0].beside if request.is_plain else {}
    if not any(named(options).values()):
        return piece
    known, state = dict(piece.known), np.ones(len(piece.names), dtype=bool)
    quantities = list(dict.fromkeys([*beside, *piece.quantities]))
    for role, wanted in named(options).items():
        names = [quantities[j] for j in find_all(wanted, quantities)]
        if wanted and (not names or (role != DRIVER and names[1:])):
            raise InputError(
                f"{piece.source}: the {role} must be one column, not {listing(wanted)}."
            )
        known = {k: values for k, values in known.items() if not (names and k[0] == role)}
        for name in names:
            if name in beside:
                given = pd.to_numeric(beside[name], errors="coerce").astype(float).to_numpy()
                values = np.where(np.isinf(given), np.nan, given)[piece.origin]
            elif len(matches := np.flatnonzero(np.array(piece.quantities) == name)) == 1:
                values, state[matches] = piece.values[:, matches[0]].astype(float), False
            else:
                raise InputError(
                    f"{piece.source}: the {role} {name!r} must be one series along the time, but "
                    f"has {len(matches):,} cells. Average it, or choose one."
                )
            if role == PULSES:
                values = np.cumsum(np.nan_to_num(values) != 0, dtype=float)
            known[role, name] = values
            notes.set_aside[name] = {"role": role, "why": "as asked"}
    if not state.any():
        raise InputError(f"{piece.source}: no variable is left beside {listing(quantities)}.")
    return replace(piece.columns(state), known=known)


def complete(pieces: list[Piece], options: dict[str, ReadOptions], notes: Notes) -> None:
    """Add what was given as numbers, and close the control's gaps.

    ``options`` are those of each slice, the earliest first.
    """
    placed: dict[Any, bool] = {}
    any_listed = any(_listed(chosen.pulses) for chosen in options.values())
    for index, piece in enumerate(pieces):
        chosen, known = options[piece.role], dict(piece.known)
        # Where other slices list their pulses, this one may have none.
        unmarked = not _of_role(piece, PULSES).size
        if (times := _listed(chosen.pulses)) or (unmarked and any_listed):
            rows = [piece.clock.first_at(time) for time in times]
            for time, row in zip(times, rows, strict=True):
                placed[time, chosen.pulses] = placed.get((time, chosen.pulses)) or row is not None
            marks = np.isin(np.arange(len(piece.values)), [r for r in rows if r is not None])
            known = _without(known, PULSES) | {(PULSES, ""): np.cumsum(marks, dtype=float)}
        if levels := _levels(chosen):
            if len(levels) != len(options):
                raise InputError(
                    f"the control needs a column's name, or one value for each slice, but there "
                    f"are {count(len(levels), 'value')} for {count(len(options), 'slice')}."
                )
            level = np.full(len(piece.values), levels[list(options).index(piece.role)])
            known = _without(known, CONTROL) | {(CONTROL, CONTROL): level}
        for key in (key for key in known if key[0] == CONTROL):
            known[key] = _without_gaps(known[key], key[1], piece, notes)
        pieces[index] = replace(piece, known=known)
    if outside := [time for (time, _), inside in placed.items() if not inside]:
        spans = (f"{p.clock.spell(0)} to {p.clock.spell(-1)}" for p in pieces)
        raise InputError(
            f"the pulse at {listing(outside)} lies outside the record, in which "
            f"{pieces[0].clock.name!r} runs from {listing(dict.fromkeys(spans), 3)}."
        )
    for index, piece in enumerate(pieces):
        if sorted(role for role, _ in piece.known) != sorted(role for role, _ in pieces[0].known):
            raise InputError(f"{piece.source} lacks drivers, pulses or a control that others have.")
        if piece.known.keys() == pieces[0].known.keys():
            pieces[index] = replace(piece, known={key: piece.known[key] for key in pieces[0].known})


def check_known(pieces: list[Piece]) -> None:
    """Refuse a column of pulses that marks none, and a driver or control that never changes."""
    for role, name in pieces[0].known:
        # A response is fitted in each slice, but the control may differ between them alone.
        for where, members in (by_role(pieces) if role == DRIVER else {"record": pieces}).items():
            at = [key[1] for key in pieces[0].known if key[0] == role].index(name)
            values = np.concatenate([_of_role(piece, role)[:, at] for piece in members])
            if role == PULSES and not values.any():
                raise InputError(f"{name or 'pulses'!r} marks no pulse in the rows that are used.")
            if role != PULSES and not np.ptp(values):
                raise InputError(
                    f"the {role} {name!r} is constant in the {where} ({values[0]:g}), so it "
                    "explains nothing. Leave it out."
                )


def joined(pieces: list[Piece]) -> dict[str, Any]:
    """What a record of these pieces holds as ``drivers``, ``pulses`` and ``control``."""
    drivers, pulses, control = ([_of_role(p, r) for p in pieces] for r in (DRIVER, PULSES, CONTROL))
    marks = np.concatenate([np.diff(marks, axis=0, prepend=0) for marks in pulses])
    return {
        "drivers": np.concatenate(drivers) if drivers[0].size else None,
        "pulses": np.flatnonzero(marks) if marks.size else None,
        "control": np.concatenate(control)[:, 0] if control[0].size else None,
    }


def described(pieces: list[Piece]) -> dict[str, Any]:
    """The same, as ``input`` in summary.json has them."""
    first, described_inputs = pieces[0], dict[str, Any]()
    for role, name in first.known:
        if role == DRIVER:
            described_inputs.setdefault("drivers", []).append(name)
        elif role == PULSES:
            rows = [(p.clock, row) for p in pieces for row in joined([p])["pulses"]]
            described_inputs[role] = {"name": name, "at": [clock.spell(row) for clock, row in rows]}
        else:
            values = joined(pieces)[role]
            described_inputs[role] = {
                "name": name,
                "unit": first.units.get(name) or split_unit(name)[1],
            }
            described_inputs[role] |= {
                "lowest": float(values.min()),
                "highest": float(values.max()),
            }
    return described_inputs


def _of_role(piece: Piece, role: str) -> Array:
    """The (row, series) values of this role."""
    columns = [values for (kind, _), values in piece.known.items() if kind == role]
    return np.reshape(columns, (len(columns), len(piece.values))).T


def _listed(items: tuple[str, ...]) -> list[str]:
    """The numbers or dates in comma-separated lists; none if they are names."""
    parts = [part.strip() for item in items for part in item.split(",") if part.strip()]
    return parts if all(map(is_value, parts)) else []


def _levels(options: ReadOptions) -> list[float]:
    levels = [readings(text).get(".") for text in _listed((options.control or "",))]
    return [level for level in levels if level is not None]


def _without(known: dict[tuple[str, str], Array], role: str) -> dict[tuple[str, str], Array]:
    return {key: values for key, values in known.items() if key[0] != role}


def _without_gaps(values: Array, name: str, piece: Piece, notes: Notes) -> Array:
    if (absent := np.isnan(values)).all():
        raise InputError(f"{piece.source}: the control {name!r} has no value.")
    if not absent.any():
        return values
    time = piece.clock.forward().astype(float)
    held = " Beyond its first and last value it is held constant." * bool(absent[[0, -1]].any())
    rows = count(int(absent.sum()), "row")
    notes.about(piece.source).warn(f"interpolated the control {name!r} in time, at {rows}.{held}")
    return np.interp(time, time[~absent], values[~absent])
