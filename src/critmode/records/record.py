"""The input and its baseline as one dataset, ready to analyse."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.observables.storage import pack, unpack
from critmode.records.axis import check_alike, shared_axis
from critmode.records.block import Block, split_condition
from critmode.records.clean import drop_incomplete_rows, drop_unusable
from critmode.records.combine import align, check_units, combine
from critmode.records.files import choose_precision, expand, read_blocks
from critmode.records.names import count, key, listing
from critmode.records.notes import Notes
from critmode.records.options import MAX_SAMPLES, MIN_SAMPLES, PathLike, ReadOptions

_COLUMN = "column_of_cell"
_PREFIX = {"input": "", "baseline": "baseline_"}


def read_record(
    inputs: Sequence[PathLike],
    baseline: Sequence[PathLike] = (),
    options: ReadOptions | None = None,
) -> xr.Dataset:
    """Read, join and clean the files; docs/formats.md describes the result."""
    options, notes = options or ReadOptions(), Notes()
    jobs = {"input": (expand(inputs), options)}
    if baseline or options.baseline_where or options.baseline_start or options.baseline_end:
        jobs["baseline"] = (expand(baseline or inputs), _for_baseline(options))
    dtype = choose_precision(list(jobs.values()), notes)
    blocks: list[Block] = []
    roles: list[str] = []
    for role, (paths, own) in jobs.items():
        blocks += combine(read_blocks(paths, dtype, own, notes), own, notes)
        roles += [role] * (len(blocks) - len(roles))
    _check_sizes(blocks, roles, notes)
    check_alike([block.clock for block in blocks], [block.source for block in blocks])
    align(blocks)
    drop_unusable(blocks, roles, options, notes)
    if empty := [block.segment for block in blocks if len(block.values) < 2 and block.segment]:
        notes.warn(f"Dropped {count(len(empty), 'segment')} of under 2 rows: {listing(empty)}.")
    _check_sizes(blocks, roles, notes)
    roles = [role for role, block in zip(roles, blocks, strict=True) if len(block.values) > 1]
    blocks = [block for block in blocks if len(block.values) > 1]
    _check_separate(blocks, roles)
    files = {role: [str(path) for path in paths] for role, (paths, _) in jobs.items()}
    return _dataset(blocks, roles, files, options, notes)


def read_variables(
    inputs: Sequence[PathLike], names: Sequence[str], options: ReadOptions, units: dict[str, str]
) -> xr.Dataset:
    """Like :func:`read_record`, but with exactly the columns ``names``, as a fitted model needs."""
    notes, paths = Notes(), expand(inputs)
    dtype = choose_precision([(paths, options)], notes)
    blocks = combine(read_blocks(paths, dtype, options, notes, "the model"), options, notes)
    wanted = replace(blocks[0], names=list(names)).keys()
    for index in range(len(blocks)):
        position = {name: j for j, name in enumerate(blocks[index].keys())}
        if absent := [n for n, k in zip(names, wanted, strict=True) if k not in position]:
            raise InputError(
                f"{blocks[index].source} lacks {count(len(absent), 'variable')} that the model "
                f"needs: {listing(absent, 4)}. It has {listing(blocks[index].names, 4)}."
            )
        check_units(blocks[index], units, "the model")
        chosen = blocks[index].columns(np.array([position[name] for name in wanted]))
        blocks[index] = replace(chosen, names=list(names))
    drop_incomplete_rows(blocks, ["input"] * len(blocks), notes)
    if not (blocks := [block for block in blocks if len(block.values)]):
        raise InputError(f"no row is complete. {notes.lines(warning=True)[-1]}")
    files = {"input": [str(path) for path in paths]}
    return _dataset(blocks, ["input"] * len(blocks), files, options, notes)


def reading(dataset: xr.Dataset) -> dict[str, Any]:
    """How a record was read: files, options, time, quantities, facts and warnings."""
    return dict(json.loads(dataset.attrs["reading"]))


def on_grids(record: xr.Dataset, values: np.ndarray) -> dict[str, xr.DataArray]:
    """``values``, one for each column, on the original grid of each field; NaN where dropped."""
    about, padded = reading(record), np.append(values, np.nan)
    fields = {}
    for index, name in enumerate(about["quantities"]):
        if f"grid{index}.{_COLUMN}" in record:
            cells = unpack(record, f"grid{index}")[_COLUMN]
            field = cells.copy(data=padded[cells.values]).rename(name)
            fields[name] = field.assign_attrs(units=about["units"][name])
    return fields


def _for_baseline(options: ReadOptions) -> ReadOptions:
    own = {key(split_condition(condition)[0]) for condition in options.baseline_where}
    shared = [item for item in options.where if key(split_condition(item)[0]) not in own]
    return replace(
        options,
        where=options.baseline_where,
        inherited_where=tuple(shared),
        start=options.baseline_start,
        end=options.baseline_end,
    )


def _check_sizes(blocks: list[Block], roles: list[str], notes: Notes) -> None:
    for role in dict.fromkeys(roles):
        own = [block for block, r in zip(blocks, roles, strict=True) if r == role]
        size = sum(len(block.values) for block in own)
        if size < MIN_SAMPLES or all(len(block.values) < 2 for block in own):
            lost = [line for line in notes.lines(warning=True) if f"rows of the {role}" in line]
            raise InputError(
                f"too few samples: the {role} ({own[0].source}) has {count(size, 'usable row')}"
                f"{f' in {len(own)} segments' if len(own) > 1 else ''}, and an analysis needs at "
                f"least {MIN_SAMPLES}. {' '.join(lost)}".strip()
            )
        if size > MAX_SAMPLES:
            raise InputError(
                f"the {role} has {size:,} rows, and the limit is {MAX_SAMPLES:,}. Choose a part "
                "with --start and --end, or average to a longer step."
            )


def _check_separate(blocks: list[Block], roles: list[str]) -> None:
    """Refuse a baseline that shares rows with the input: the test takes them as independent."""
    rows: dict[str, set[tuple[Any, bytes]]] = {role: set() for role in _PREFIX}
    for block, role in zip(blocks, roles, strict=True):
        probe = block.values[:, :: max(1, len(block.names) // 50)]
        rows[role] |= set(zip(block.clock.stamps, map(np.ndarray.tobytes, probe), strict=True))
    shared = len(rows["input"] & rows["baseline"])
    # Coarse values can agree by chance, so only most of the shorter record counts as proof.
    same_file = {b.source for b, r in zip(blocks, roles, strict=True) if r == "input"} & {
        b.source for b, r in zip(blocks, roles, strict=True) if r == "baseline"
    }
    if shared > (0.2 if same_file else 0.9) * min(map(len, rows.values())):
        raise InputError(
            f"the baseline shares {count(shared, 'row')} with the input, but must be a separate "
            "stretch of data. Keep them apart with --start and --baseline-end, or with --where "
            "and --baseline-where."
        )


def _dataset(
    blocks: list[Block],
    roles: list[str],
    files: dict[str, list[str]],
    options: ReadOptions,
    notes: Notes,
) -> xr.Dataset:
    first = blocks[0]
    times, stamps, time = shared_axis([block.clock for block in blocks], notes)
    record = xr.Dataset(coords={"variable": np.array(first.names, dtype=object)})
    spans = {}
    for role in dict.fromkeys(roles):
        own, prefix = [i for i, r in enumerate(roles) if r == role], _PREFIX[role]
        dim = f"{prefix}sample"
        values = [blocks[i].values for i in own]
        record[f"{prefix}state"] = (
            (dim, "variable"),
            np.concatenate(values) if own[1:] else values[0],
        )
        record.coords[f"{prefix}time"] = dim, np.concatenate([times[i] for i in own])
        record.coords[f"{prefix}stamp"] = dim, np.concatenate([stamps[i] for i in own])
        record.coords[f"{prefix}segment"] = dim, np.repeat(range(len(own)), list(map(len, values)))
        spans[role] = [_span(blocks[i], times[i]) for i in own]
    quantities = list(dict.fromkeys(first.quantities))
    if first.weights is not None:
        # Each field is weighted within itself; areas and volumes have no common scale.
        weights, owner = first.weights.copy(), np.array(first.quantities)
        for name in quantities:
            weights[owner == name] /= weights[owner == name].mean()
        record["weight"] = "variable", weights
    position = {name: j for j, name in enumerate(first.names)}
    for name, grid in first.grids.items():
        if name in quantities:
            index = np.array([position.get(cell, -1) for cell in grid.values.ravel()], np.int32)
            cells = grid.copy(data=index.reshape(grid.shape))
            # A prefix keeps each field's names clear of ours and of the others'.
            part = {f"grid{quantities.index(name)}": cells.to_dataset(name=_COLUMN)}
            record.update(pack(**part))
    about = {
        "files": files,
        "options": asdict(options),
        "time": time,
        "segments": spans,
        "quantities": quantities,
        "units": {name: first.units.get(name, "") for name in quantities},
        "dropped": {kind: names for kind, names in notes.dropped.items() if names},
        "facts": [_direction(time), *notes.lines(warning=False)],
        "warnings": notes.lines(warning=True) + _gap_warnings(spans),
    }
    return record.assign_attrs(reading=json.dumps(about))


def _span(block: Block, time: np.ndarray) -> dict[str, Any]:
    steps = np.diff(time) if len(time) > 1 else np.ones(1)
    widest = int(steps.argmax())
    return {
        "name": block.segment,
        "rows": len(time),
        "first": block.clock.spell(0),
        "last": block.clock.spell(-1),
        "step": float(np.median(steps)),
        "widest_step": float(steps[widest]),
        "widest_after": block.clock.spell(widest),
    }


def _gap_warnings(spans: dict[str, list[dict[str, Any]]]) -> list[str]:
    return [
        f"The {role} has a gap of {span['widest_step'] / span['step']:,.0f} steps after "
        f"{span['widest_after']}. If the two sides are different states, make the earlier one the "
        "baseline."
        for role, own in spans.items()
        for span in own
        if span["widest_step"] > max(10, span["rows"] / 2) * span["step"]
    ]


def _direction(time: dict[str, Any]) -> str:
    name = time["name"]
    return {
        "rows": "Time is the row number and runs forward: a later row is later.",
        "number": f"Time is {name!r} and runs forward: a larger value is later.",
        "age": f"Time is {name!r} and runs backward: a larger value is earlier.",
        "date": f"Time is {name!r}, as dates, and runs forward.",
    }[time["kind"]]
