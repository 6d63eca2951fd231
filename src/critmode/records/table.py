"""From a table's cells to blocks of numbers."""

from collections import defaultdict
from itertools import combinations, groupby

import numpy as np
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.block import Block, NothingSelected, conditions, matches, present
from critmode.records.fills import mask_fills
from critmode.records.formats.table_frame import Table
from critmode.records.names import count, find, find_all, key, listing, tidy
from critmode.records.notes import Notes
from critmode.records.numbers import decimal_marks, parse_numbers
from critmode.records.options import ReadOptions
from critmode.records.stamps import Clock
from critmode.records.time_column import find_time, is_time_name, read_time


def table_blocks(table: Table, source: str, options: ReadOptions, notes: Notes) -> list[Block]:
    """One block for each segment, and for each value of the ``--spread`` column."""
    if options.weights or options.mask:
        raise InputError("--weights and --mask apply to NetCDF fields, not to tables.")
    marks = decimal_marks(
        cell for column in table.columns for cell in column[:: max(1, len(column) // 300)]
    )
    by = find_all([s for s in options.segments if s != "file"], table.names, "--segments")
    spread = [find(options.spread, table.names, "--spread")] if options.spread else []
    table, conditioned = _select(table, options, notes)
    asked = present(options.variables, table.names)
    excluded = present(options.exclude, table.names)
    # A time column that is listed among the variables is still the time.
    reserved = {*by, *spread, *excluded, *(j for j in asked if not is_time_name(table.names[j]))}
    timing = find_time(table, reserved, options)
    clock, table = read_time(table, timing, marks, options, notes)
    within = clock.between(options.start, options.end)
    if not within.any():
        order = clock.forward().argsort()
        raise NothingSelected(
            f"no row lies between the start and the end: {clock.name!r} runs from "
            f"{clock.spell(order[0])} to {clock.spell(order[-1])}."
        )
    if not within.all():
        notes.tell(f"left out {count(int((~within).sum()), 'row')} outside the start and end.")
        table, clock = table.take(within.tolist()), clock.take(within)

    others = [j for j in range(len(table.names)) if j not in {*timing, *by, *spread}]
    if options.variables:
        candidates = [j for j in asked if j in others and j not in excluded]
    else:
        candidates = [j for j in others if j not in excluded and j not in conditioned]
    columns = _numeric(table, candidates, marks, options, notes)
    groups = defaultdict(list)
    for row in range(len(table.lines)):
        groups[_label(table, by, row), _label(table, spread, row)].append(row)
    values = np.column_stack([*columns.values()]) if columns else np.empty((len(table.lines), 0))
    quantities = [table.names[j] for j in columns]
    blocks = []
    for (segment, suffix), chosen in groups.items():
        rows = np.array(chosen)
        _check_stacking(table, others, rows, clock, values, options, notes)
        blocks.append(
            Block(
                source,
                values[rows],
                [f"{name}[{suffix}]" if suffix else name for name in quantities],
                quantities,
                clock.take(rows),
                table.names,
                segment,
                units={table.names[j]: table.units[j] for j in columns if table.units[j]},
            )
        )
    return blocks


def _select(table: Table, options: ReadOptions, notes: Notes) -> tuple[Table, set[int]]:
    conditioned = set()
    for j, wanted in conditions(options, table.names):
        keep = matches(table.columns[j], wanted, table.names[j])
        if not keep.any():
            found = listing(dict.fromkeys(table.columns[j]), 12)
            raise NothingSelected(f"no row has {table.names[j]}={wanted}; there is {found}.")
        notes.tell(f"kept {keep.sum():,} of {len(keep):,} rows, with {table.names[j]}={wanted}.")
        table = table.take(keep.tolist())
        conditioned.add(j)
    return table, conditioned


def _numeric(
    table: Table, candidates: list[int], marks: set[str], options: ReadOptions, notes: Notes
) -> dict[int, NDArray[np.float64]]:
    columns, texts, clocks = {}, [], []
    for j in candidates:
        name = table.names[j]
        if is_time_name(name) and not options.variables:
            clocks.append(name)
            continue
        values = parse_numbers(table.columns[j], name, table.lines, marks, options)
        if values is not None and not options.variables and _numbers_rows(name, values):
            clocks.append(name)
        elif values is not None:
            mask_fills(values[:, None], name, notes)
            columns[j] = values
        elif options.variables:
            example = next(filter(None, table.columns[j]))
            raise InputError(f"--variables names {name!r}, which holds text such as {example!r}.")
        else:
            texts.append(name)
    notes.name_dropped("text", texts)
    notes.name_dropped("times or row numbers", clocks)
    if texts:
        notes.warn(f"dropped {count(len(texts), 'text column')}: {listing(texts)}.")
    if clocks:
        notes.warn(
            f"dropped {count(len(clocks), 'column')} of times or row numbers: {listing(clocks)}. "
            "--variables keeps one."
        )
    return columns


def _numbers_rows(name: str, values: NDArray[np.float64]) -> bool:
    """Whether the column is a data frame's index, which need not be in order."""
    index = key(name) in ("column 1", "unnamed: 0", "index", "id")
    return index and bool((values % 1 == 0).all()) and len(np.unique(values)) == len(values)


def _label(table: Table, columns: list[int], row: int) -> str:
    return ", ".join(
        f"{table.names[j]}={tidy(table.columns[j][row]).removesuffix('.0')}" for j in columns
    )


def _check_stacking(
    table: Table,
    others: list[int],
    rows: NDArray[np.intp],
    clock: Clock,
    values: NDArray[np.float64],
    options: ReadOptions,
    notes: Notes,
) -> None:
    """Refuse different rows with one time, and name the columns that tell them apart."""
    labels = {j: [table.columns[j][row] for row in rows] for j in others[:200]}
    labels = {j: cells for j, cells in labels.items() if 1 < len(set(cells)) <= len(rows) / 3}
    first: dict[object, int] = {}
    clash = next(
        (
            (seen, row)
            for row in rows
            if (seen := first.setdefault(clock.stamps[row], row)) != row
            and not np.array_equal(values[seen], values[row], equal_nan=True)
        ),
        None,
    )
    if clash is None:
        for j, cells in labels.items():
            runs = sum(1 for _ in groupby(cells))
            if runs == len(set(cells)) <= len(rows) / 10 and not is_time_name(table.names[j]):
                notes.warn(
                    f"{table.names[j]!r} divides the rows into {runs} runs, which were read as "
                    f"one record. If they are separate, pass --segments {table.names[j]!r}."
                )
        return
    if options.average_repeats:
        return
    found = (
        f"lines {table.lines[clash[0]]} and {table.lines[clash[1]]} have the same {clock.name} "
        f"({clock.spell(clash[0])}) but different values"
    )
    fewest = sorted(labels, key=lambda j: len(set(labels[j])))[:6]
    for subset in (sorted(s) for size in (1, 2, 3) for s in combinations(fewest, size)):
        if len(set(zip(clock.stamps[rows], *(labels[j] for j in subset), strict=True))) == len(
            rows
        ):
            names = [table.names[j] for j in subset]
            one = " ".join(f"--where {_quoted(_label(table, [j], rows[0]))}" for j in subset)
            raise InputError(
                f"{found}: the table stacks several records, told apart by {listing(names)}. "
                f"Choose one with {one}, pool them with --segments {_quoted(','.join(names))}, or "
                f"make them variables with --spread {_quoted(names[0])}."
            )
    raise InputError(
        f"{found}. If these are replicates, pass --average-repeats; if separate records, choose "
        "with --where or pool with --segments; if the time is elsewhere, name it with --time."
    )


def _quoted(text: str) -> str:
    return repr(text) if " " in key(text) else text
