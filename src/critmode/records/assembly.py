"""The last step of reading: cleaned pieces become a record, with an account of how it was read."""

from dataclasses import asdict
from typing import Any

import numpy as np

from critmode.records.cleaning import known
from critmode.records.disk_array import concatenate
from critmode.records.layout import Layout
from critmode.records.notes import Notes
from critmode.records.options import INTERNAL
from critmode.records.piece import Piece, by_role, stacked_uncertainties
from critmode.records.record import Record
from critmode.records.request import Request
from critmode.records.time.axis import shared_axis

_DIRECTIONS = {
    "rows": "Time is the row number and runs forward: a later row is later.",
    "number": "Time is {!r} and runs forward: a larger value is later.",
    "age": "Time is {!r} and runs backward: a larger value is earlier.",
    "date": "Time is {!r}, as dates, and runs forward.",
}


def assemble(
    pieces: list[Piece], requests: list[Request], notes: Notes, unused: frozenset[str] = frozenset()
) -> Record:
    """Aligned ``pieces`` as a record with a slice for each request, all on one time axis."""
    first = pieces[0]
    times, stamps, time = shared_axis([piece.clock for piece in pieces], notes)
    parts = {role: [i for i, p in enumerate(pieces) if p.role == role] for role in by_role(pieces)}
    spans = {role: [_span(pieces[i], times[i]) for i in indices] for role, indices in parts.items()}
    quantities = list(dict.fromkeys(first.quantities))
    weights = None if first.weights is None else first.weights.copy()
    if weights is not None:
        # Each field is weighted within itself; areas and volumes have no common scale.
        owner = np.array(first.quantities)
        for name in quantities:
            weights[owner == name] /= weights[owner == name].mean()
    position = {name: j for j, name in enumerate(first.names)} if first.grids else {}
    grids = {}
    for name, grid in first.grids.items():
        if name in quantities:
            index = np.array([position.get(cell, -1) for cell in grid.values.ravel()], np.int32)
            grids[name] = grid.copy(data=index.reshape(grid.shape))
    # The spread series of a map each keep their own times, so a gap between two of them is none.
    apart = requests[-1].options.spread and requests[-1].options.keep_gaps
    reading = {
        "files": {request.role: list(map(str, request.sources)) for request in reversed(requests)},
        "options": {k: v for k, v in asdict(requests[-1].options).items() if k not in INTERNAL},
        "time": time,
        "found": notes.found,
        "segments": spans,
        "quantities": quantities,
        "units": {name: first.units.get(name, "") for name in quantities},
        **known.described(pieces),
        "set_aside": notes.set_aside,
        "dropped": {kind: names for kind, names in notes.dropped.items() if names},
        "facts": [_DIRECTIONS[time["kind"]].format(time["name"]), *notes.lines(warning=False)],
        "warnings": notes.lines(warning=True) + _gap_warnings({} if apart else spans),
    }

    names = tuple(first.names)
    described = list(dict.fromkeys(key for piece in pieces for key in piece.uncertainties))
    described = [key for key in described if key.variable in {"", *names, *quantities}]

    def slice_of(at: list[int]) -> Record:
        members = [pieces[i] for i in at]
        origins = [piece.origin for piece in members if piece.origin is not None]
        values = (
            concatenate([piece.values for piece in members]) if members[1:] else members[0].values
        )
        rising, given = (np.concatenate([axis[i] for i in at]) for axis in (times, stamps))
        segment = np.repeat(range(len(members)), [len(piece.values) for piece in members])
        rows = np.concatenate(origins) if len(origins) == len(members) else None
        return Record(
            values, names, rising, given, segment, reading, Layout(names, (len(names),)), weights,
            grids, unused=unused, rows=rows,
            uncertainties=stacked_uncertainties(members, described), **known.joined(members),
        )  # fmt: skip

    record = Record.joined([slice_of(parts[request.role]) for request in requests])
    pieces.clear()
    return record


def _span(piece: Piece, time: np.ndarray) -> dict[str, Any]:
    steps = np.diff(time) if len(time) > 1 else np.ones(1)
    widest = int(steps.argmax())
    return {
        "name": piece.segment,
        "rows": len(time),
        "first": piece.clock.spell(0),
        "last": piece.clock.spell(-1),
        "step": float(np.median(steps)),
        "widest_step": float(steps[widest]),
        "widest_after": piece.clock.spell(widest),
    }


def _gap_warnings(spans: dict[str, list[dict[str, Any]]]) -> list[str]:
    return [
        f"The {role} has a gap of {span['widest_step'] / span['step']:,.0f} steps after "
        f"{span['widest_after']}. If the two sides are different states, make the earlier one the "
        "baseline."
        for role, spans_of_role in spans.items()
        for span in spans_of_role
        if span["widest_step"] > max(10, span["rows"] / 2) * span["step"]
    ]
