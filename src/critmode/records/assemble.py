"""From sources to one clean record, with its baseline."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from os import PathLike
from typing import Any

import numpy as np

from critmode.errors import InputError
from critmode.records.block import Block, split_condition
from critmode.records.clean import drop_incomplete_rows, usable_columns
from critmode.records.combine import align, check_units, combine, widen
from critmode.records.names import count, key, listing
from critmode.records.notes import Notes
from critmode.records.options import INTERNAL, MAX_SAMPLES, MIN_SAMPLES, ReadOptions
from critmode.records.record import Record
from critmode.records.sources import choose_storage, find_sources, read_blocks
from critmode.records.spool import concatenate
from critmode.records.time.axis import check_alike, shared_axis


def read_record(
    inputs: Sequence[Any], baseline: Sequence[Any] = (), options: ReadOptions | None = None
) -> Record:
    """Read, join and clean files or objects."""
    options, notes = options or ReadOptions(), Notes()
    if not inputs:
        raise InputError("there is no input to read.")
    jobs = {"input": (find_sources(inputs), options)}
    if baseline or options.baseline_where or options.baseline_start or options.baseline_end:
        jobs["baseline"] = (find_sources(baseline or inputs), _for_baseline(options))
        if baseline and not any(isinstance(item, str | PathLike) for item in baseline):
            renamed = [replace(s, name=f"{s.name} of the baseline") for s in jobs["baseline"][0]]
            jobs["baseline"] = renamed, jobs["baseline"][1]
    storage = choose_storage(list(jobs.values()), notes)
    blocks: list[Block] = []
    roles: list[str] = []
    for role, (sources, own) in jobs.items():
        blocks += combine(read_blocks(sources, storage, own, notes), own, notes)
        roles += [role] * (len(blocks) - len(roles))
    _check_sizes(blocks, roles, notes)
    check_alike([block.clock for block in blocks], [block.source for block in blocks])
    align(blocks, options)
    keep = usable_columns(blocks, roles, options, notes)
    unused = frozenset(blocks[0].names[j] for j in np.flatnonzero(~keep))
    for index in range(len(blocks)):
        blocks[index] = blocks[index].columns(keep)
    if not options.keep_gaps:
        drop_incomplete_rows(blocks, roles, notes)
    _check_sizes(blocks, roles, notes)
    blocks, roles = without_scraps(blocks, roles, notes)
    _check_separate(blocks, roles)
    files = {role: list(map(str, sources)) for role, (sources, _) in jobs.items()}
    return replace(as_record(blocks, roles, files, options, notes), unused=unused)


def read_variables(
    inputs: Sequence[Any], names: Sequence[str], options: ReadOptions, units: dict[str, str]
) -> Record:
    """Like :func:`read_record`, but with exactly the columns ``names``, as a fitted model needs."""
    notes, sources = Notes(), find_sources(inputs)
    storage = choose_storage([(sources, options)], notes)
    blocks = combine(read_blocks(sources, storage, options, notes, "the model"), options, notes)
    wanted = replace(blocks[0], names=list(names), quantities=[n.split("[")[0] for n in names])
    if options.absent_as_zero:
        blocks.append(replace(wanted, values=np.empty((0, len(names))), weights=None))
        widen(blocks, 0.0)
        blocks.pop()
    for index in range(len(blocks)):
        position = {name: j for j, name in enumerate(blocks[index].keys())}
        if absent := [n for n, k in zip(names, wanted.keys(), strict=True) if k not in position]:
            raise InputError(
                f"{blocks[index].source} lacks {count(len(absent), 'variable')} that the model "
                f"needs: {listing(absent, 4)}. It has {listing(blocks[index].names, 4)}."
            )
        check_units(blocks[index], units, "the model")
        chosen = blocks[index].columns(np.array([position[name] for name in wanted.keys()]))  # noqa: SIM118
        blocks[index] = replace(chosen, names=list(names))
    drop_incomplete_rows(blocks, ["input"] * len(blocks), notes)
    if not (blocks := [block for block in blocks if len(block.values)]):
        raise InputError(f"no row is complete. {notes.lines(warning=True)[-1]}")
    files = {"input": list(map(str, sources))}
    return as_record(blocks, ["input"] * len(blocks), files, options, notes)


def without_scraps(
    blocks: list[Block], roles: list[str], notes: Notes
) -> tuple[list[Block], list[str]]:
    """The blocks that have a step to learn from, and their roles."""
    if scraps := [block.segment for block in blocks if len(block.values) < 2 and block.segment]:
        notes.warn(f"Dropped {count(len(scraps), 'segment')} of under 2 rows: {listing(scraps)}.")
    kept = [index for index, block in enumerate(blocks) if len(block.values) > 1]
    return [blocks[index] for index in kept], [roles[index] for index in kept]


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
    if "baseline" not in roles:
        return
    rows: dict[str, set[tuple[Any, bytes]]] = {role: set() for role in roles}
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


def as_record(
    blocks: list[Block],
    roles: list[str],
    files: dict[str, list[str]],
    options: ReadOptions,
    notes: Notes,
) -> Record:
    """Aligned ``blocks``, each of the input or of the baseline, on one time axis."""
    first = blocks[0]
    times, stamps, time = shared_axis([block.clock for block in blocks], notes)
    sides = {role: [i for i, r in enumerate(roles) if r == role] for role in dict.fromkeys(roles)}
    spans = {role: [_span(blocks[i], times[i]) for i in own] for role, own in sides.items()}
    quantities = list(dict.fromkeys(first.quantities))
    weights = None if first.weights is None else first.weights.copy()
    if weights is not None:
        # Each field is weighted within itself; areas and volumes have no common scale.
        owner = np.array(first.quantities)
        for name in quantities:
            weights[owner == name] /= weights[owner == name].mean()
    position = {name: j for j, name in enumerate(first.names)}
    grids = {}
    for name, grid in first.grids.items():
        if name in quantities:
            index = np.array([position.get(cell, -1) for cell in grid.values.ravel()], np.int32)
            grids[name] = grid.copy(data=index.reshape(grid.shape))
    reading = {
        "files": files,
        "options": {name: v for name, v in asdict(options).items() if name not in INTERNAL},
        "time": time,
        "segments": spans,
        "quantities": quantities,
        "units": {name: first.units.get(name, "") for name in quantities},
        "set_aside": notes.set_aside,
        "dropped": {kind: names for kind, names in notes.dropped.items() if names},
        "facts": [_direction(time), *notes.lines(warning=False)],
        "warnings": notes.lines(warning=True) + _gap_warnings(spans),
    }

    def side(own: list[int]) -> Record:
        values = [blocks[i].values for i in own]
        return Record(
            concatenate(values) if own[1:] else values[0],
            tuple(first.names),
            np.concatenate([times[i] for i in own]),
            np.concatenate([stamps[i] for i in own]),
            np.repeat(range(len(own)), list(map(len, values))),
            reading,
            weights,
            grids,
        )

    earlier = side(sides["baseline"]) if "baseline" in sides else None
    return replace(side(sides["input"]), baseline=earlier)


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
