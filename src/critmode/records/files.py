"""Reading a list of files of any supported kind."""

import glob
import logging
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.records.block import Block, NothingSelected, present
from critmode.records.formats.table_frame import find_table
from critmode.records.formats.text import read_text
from critmode.records.formats.workbook import read_workbook
from critmode.records.gridded import count_values, netcdf_blocks
from critmode.records.names import count, find_all, listing, lookup
from critmode.records.notes import Notes
from critmode.records.numbers import decimal_marks, parse_numbers
from critmode.records.options import MAX_VALUES, PathLike, ReadOptions
from critmode.records.reshape import one_row_a_time
from critmode.records.table import table_blocks

logger = logging.getLogger(__name__)

# Above this many values, fields are held in single precision.
_DOUBLE_PRECISION_VALUES = 50_000_000


def expand(patterns: Sequence[PathLike]) -> list[Path]:
    """The files meant, each once. Patterns are expanded here for shells that do not."""
    paths: dict[Path, Path] = {}
    for pattern in patterns:
        path = Path(pattern).expanduser()
        found = [path] if os.path.lexists(path) else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        if not found:
            raise InputError(f"{pattern} does not exist.")
        for match in found:
            if match.is_dir():
                raise InputError(f"{match} is a folder; name its files, as in {match / '*.nc'}.")
            paths.setdefault(match.resolve(), match)
    return list(paths.values())


def choose_precision(jobs: list[tuple[list[Path], ReadOptions]], notes: Notes) -> type:
    """The type to hold the values in; refuses a job past the size limit before loading any."""
    total = 0
    for paths, options in jobs:
        for path in paths:
            with _blaming(path):
                total += count_values(path, options) if _kind(path) == "netcdf" else 0
    if total > MAX_VALUES:
        raise InputError(
            f"the input has {total:,} values (steps × cells), and the limit is {MAX_VALUES:,}. "
            "Choose less with --variables, --where, --start and --end, or coarsen the grid."
        )
    if total <= _DOUBLE_PRECISION_VALUES:
        return np.float64
    notes.tell(f"The {total:,} values are held in single precision (7 digits).")
    return np.float32


def read_blocks(
    paths: list[Path], dtype: type, options: ReadOptions, notes: Notes, asker: str = ""
) -> list[Block]:
    """The blocks of all ``paths``. ``asker`` is what wants the variables, if not an option."""
    blocks: list[Block] = []
    passed_over = []
    namesakes = Counter(path.name for path in paths)
    for path in paths:
        logger.info("reading %s", path)
        source = path.name if namesakes[path.name] == 1 else str(path)
        try:
            with _blaming(path):
                found = _read_file(path, source, dtype, options, notes.about(source))
        except NothingSelected as error:
            passed_over.append(error)
            continue
        if "file" in options.segments:
            found = [replace(b, segment=f"{source}, {b.segment}".strip(", ")) for b in found]
        blocks += [block.sharing(blocks[-1]) for block in found] if blocks else found
    if not blocks:
        raise InputError(str(passed_over[0]))
    if passed_over:
        notes.tell(f"Nothing is selected in {len(passed_over)} of {count(len(paths), 'file')}.")
    offered = list(dict.fromkeys(name for block in blocks for name in block.offered))
    for option in ("variables", "exclude", "log"):
        find_all(
            getattr(options, option), offered, f"{listing(paths, 2)}: {asker or f'--{option}'}"
        )
    if not any(block.names for block in blocks):
        raise InputError(
            f"{listing(paths, 2)}: there is no numeric variable beside the time, only "
            f"{listing(offered)}. If numbers were misread, give --delimiter or --decimal."
        )
    for block in blocks:
        _take_logarithms(block, options, notes.about(block.source))
        if not block.names:
            notes.about(block.source).warn("has none of the variables, and was left out.")
    return [block for block in blocks if block.names]


def read_columns(
    path: PathLike, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, NDArray[np.float64]]:
    """Named columns of a text table that has no time, and a number in each of their cells."""
    options, notes, columns = ReadOptions(), Notes(str(path)), {}
    with _blaming(Path(path)):
        table = find_table(read_text(Path(path), options, notes), options, notes)
        marks = decimal_marks(cell for column in table.columns for cell in column)
        for name in (*required, *optional):
            if (index := lookup(name, table.names)) is not None:
                values = parse_numbers(table.columns[index], name, table.lines, marks, options)
                if values is None or np.isnan(values).any():
                    line = table.lines[0 if values is None else np.isnan(values).argmax()]
                    raise InputError(f"line {line} has no number in the column {name}.")
                columns[name] = values
            elif name in required:
                raise InputError(
                    f"it needs the columns {listing(required)}, but has {listing(table.names)}."
                )
    for warning in notes.lines(warning=True):
        logging.getLogger(__name__).warning(warning)
    return columns


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error


def _kind(path: Path) -> str:
    """The format, told by the first bytes: extensions are often wrong."""
    if path.exists() and not path.is_file():
        raise InputError("this is a pipe or a device. Save its content to a file first.")
    with path.open("rb") as file:
        head = file.read(600)
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "netcdf"
    if head.startswith(b"PK\x03\x04"):
        return "workbook"
    for start, what in (
        (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel file. Save it as xlsx or CSV"),
        (b"version https://git-lfs", "a Git LFS pointer, not the data. Run `git lfs pull`"),
        (b"<!doctype html", "a web page, not the data. Download the raw file"),
        (b"grib", "a GRIB file. Convert it to NetCDF"),
    ):
        if head.lstrip().lower().startswith(start):
            raise InputError(f"this is {what}.")
    if path.suffix.lower() in (".nc", ".nc4", ".xlsx") and len(head) < 8:
        raise InputError("the file is empty or truncated.")
    return "text"


def _read_file(
    path: Path, source: str, dtype: type, options: ReadOptions, notes: Notes
) -> list[Block]:
    kind = _kind(path)
    if kind == "netcdf":
        return netcdf_blocks(path, source, dtype, options, notes)
    sheet = (read_workbook if kind == "workbook" else read_text)(path, options, notes)
    table = one_row_a_time(find_table(sheet, options, notes), options, notes)
    return table_blocks(table, source, options, notes)


def _take_logarithms(block: Block, options: ReadOptions, notes: Notes) -> None:
    quantities = list(dict.fromkeys(block.quantities))
    for name in (quantities[i] for i in present(options.log, quantities)):
        first = block.quantities.index(name)
        part = block.values[:, first : first + block.quantities.count(name)]
        if number := int((part <= 0).sum()):
            raise InputError(
                f"{block.source}: --log needs {name} above zero, but it has "
                f"{count(number, 'value')} at or below. If zero means no value, pass --missing 0."
            )
        np.log(part, out=part)
        notes.tell(f"took the natural logarithm of {name}.")
