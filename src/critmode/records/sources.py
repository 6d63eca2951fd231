"""Files, data frames and xarray objects, read as blocks by the same code."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.errors import InputError
from critmode.records.block import Block, NothingSelected, present
from critmode.records.fields.blocks import field_blocks
from critmode.records.fields.groups import select_groups
from critmode.records.fields.selection import Selection, select
from critmode.records.files import blaming, expand, read_table
from critmode.records.formats.archives import image_dates
from critmode.records.formats.kinds import kind
from critmode.records.formats.stores import open_store, with_inherited
from critmode.records.names import count, find_all, listing
from critmode.records.notes import Notes
from critmode.records.options import IN_MEMORY_VALUES, MAX_CELLS, MAX_VALUES, ReadOptions
from critmode.records.spool import Batches, Storage, concatenate
from critmode.records.tables.blocks import table_blocks
from critmode.records.tables.frames import frame_table

logger = logging.getLogger(__name__)

Labelled = pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset | xr.DataTree

# Above this many values, fields are held in single precision.
_DOUBLE_PRECISION_VALUES = 50_000_000


@dataclass(frozen=True, eq=False)
class Source:
    """A file or an object. ``name`` stands for it in notes, and ``str`` of it in errors."""

    data: Any
    name: str

    def __str__(self) -> str:
        return str(self.data) if isinstance(self.data, Path) else self.name


def find_sources(given: Sequence[Any]) -> list[Source]:
    """The objects among ``given``, and the files that the rest name."""
    objects = [item for item in given if isinstance(item, Labelled)]
    for item in given:
        if not isinstance(item, Labelled | str) and not hasattr(item, "__fspath__"):
            raise InputError(
                f"cannot read a {type(item).__name__}: pass a path, or an object of pandas or "
                "xarray. A plain array goes straight to critmode.analyze."
            )
    paths = expand([item for item in given if not isinstance(item, Labelled)])
    namesakes = Counter(path.name for path in paths)
    return [Source(p, p.name if namesakes[p.name] == 1 else str(p)) for p in paths] + [
        Source(item, f"{type(item).__name__} {k}" if objects[1:] else f"the {type(item).__name__}")
        for k, item in enumerate(objects, 1)
    ]


def choose_storage(jobs: list[tuple[list[Source], ReadOptions]], notes: Notes) -> Storage:
    """How to hold the values; refuses a job past the size limits before loading any."""
    total = 0
    for sources, options in jobs:
        for source in sources:
            with blaming(source), suppress(NothingSelected):
                if _holds_fields(source):
                    with open_fields(source, options, Notes()) as plans:
                        total = counted(plans, total)
    if total <= _DOUBLE_PRECISION_VALUES:
        return Storage()
    notes.tell(f"The {total:,} values are held in single precision (7 digits).")
    return Storage(np.float32, total > IN_MEMORY_VALUES)


def counted(plans: list[Selection], total: int = 0) -> int:
    """``total`` and the values of ``plans``, unless they are past a limit."""
    total += sum(plan.size for plan in plans)
    cells = sum(plan.size // len(plan.clock.stamps) for plan in plans)
    for size, limit, what in (
        (total, MAX_VALUES, "values (steps × cells)"),
        (cells, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise InputError(
                f"the input has {size:,} {what}, and the limit is {limit:,}. Choose less with "
                "--variables, --where, --start and --end, or coarsen the grid."
            )
    return total


@contextmanager
def open_fields(source: Source, options: ReadOptions, notes: Notes) -> Iterator[list[Selection]]:
    """What the options choose of a store or an xarray object, with its fields still unread."""
    data = source.data
    if isinstance(data, Path):
        with open_store(data) as groups:
            yield select_groups(groups, options, notes)
    elif isinstance(data, xr.DataTree):
        yield select_groups(with_inherited(data.to_dict()), options, notes)
    elif isinstance(data, xr.Dataset):
        yield [select(data, options, notes, str(*data.dims) if len(data.dims) == 1 else None)]
    else:
        if not data.ndim:
            raise InputError("it must have the shape (time, ...), but is one number.")
        name = "value" if data.name is None else str(data.name)
        name += "_" * (name in data.coords or name in data.dims)
        # Whoever passes one variable has chosen it.
        own = replace(options, variables=(name,))
        yield [select(data.to_dataset(name=name), own, notes, str(data.dims[0]))]


def read_blocks(
    sources: list[Source], storage: Storage, options: ReadOptions, notes: Notes, asker: str = ""
) -> list[Block]:
    """The blocks of all ``sources``. ``asker`` is what wants the variables, if not an option."""
    blocks: list[Block] = []
    passed_over = []
    for source in sources:
        logger.info("reading %s", source)
        try:
            with blaming(source):
                found = _read(source, storage, options, notes.about(source.name))
        except NothingSelected as error:
            passed_over.append(error)
            continue
        if "file" in options.segments:
            found = [replace(b, segment=f"{source.name}, {b.segment}".strip(", ")) for b in found]
        blocks += [block.sharing(blocks[-1]) for block in found] if blocks else found
    if not blocks:
        raise InputError(str(passed_over[0]))
    if passed_over:
        notes.tell(f"Nothing is selected in {len(passed_over)} of {count(len(sources), 'file')}.")
    offered = list(dict.fromkeys(name for block in blocks for name in block.offered))
    for option in ("variables", "exclude", "log"):
        find_all(
            getattr(options, option), offered, f"{listing(sources, 2)}: {asker or f'--{option}'}"
        )
    if not any(block.names for block in blocks):
        aside = [f"{name} ({said['role']})" for name, said in notes.set_aside.items()]
        raise InputError(
            f"{listing(sources, 2)}: there is no variable to analyse beside the time, only "
            f"{listing(aside or offered)}. To analyse one, list it in --variables. If numbers "
            "were misread, give --delimiter or --decimal."
        )
    for index, block in enumerate(blocks):
        blocks[index] = _with_logarithms(block, options, notes.about(block.source))
        if not block.names:
            notes.about(block.source).warn("has none of the variables, and was left out.")
    return [block for block in blocks if block.names]


def _holds_fields(source: Source) -> bool:
    if isinstance(source.data, Path):
        return kind(source.data) == "store"
    return not isinstance(source.data, pd.Series | pd.DataFrame)


def _read(source: Source, storage: Storage, options: ReadOptions, notes: Notes) -> list[Block]:
    data = source.data
    if _holds_fields(source):
        with open_fields(source, options, notes) as plans:
            return [b for p in plans for b in field_blocks(p, source.name, storage, options, notes)]
    if isinstance(data, Path):
        table = read_table(data, kind(data), options, notes)
    elif isinstance(data, pd.Series):
        table = frame_table(data.to_frame("value" if data.name is None else data.name))
        options = replace(options, variables=(table.names[-1],))
    else:
        table = frame_table(data)
    if not options.literal:
        image_dates(table)
    return table_blocks(table, source.name, options, notes)


def _with_logarithms(block: Block, options: ReadOptions, notes: Notes) -> Block:
    if not options.log:
        return block
    quantities = list(dict.fromkeys(block.quantities))
    values = concatenate([block.values])
    batches = Batches(values, slice(None))
    for name in (quantities[i] for i in present(options.log, quantities)):
        own = np.array([quantity == name for quantity in block.quantities])
        if number := sum(int(np.count_nonzero((batch <= 0) & own)) for batch in batches):
            raise InputError(
                f"{block.source}: --log needs {name} above zero, but it has "
                f"{count(number, 'value')} at or below. If zero means no value, pass --missing 0."
            )
        for batch in batches:
            np.log(batch, out=batch, where=own)
        notes.tell(f"took the natural logarithm of {name}.")
    return replace(block, values=values)
