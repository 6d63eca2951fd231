"""Finding files, telling their format by their first bytes, and reading one that holds a table."""

import bz2
import glob
import gzip
import logging
import lzma
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.records.formats import binary
from critmode.records.formats.stores import is_zarr
from critmode.records.formats.table_frame import find_table
from critmode.records.formats.text import read_text
from critmode.records.names import listing, lookup
from critmode.records.notes import Notes
from critmode.records.options import MAX_TABLE_BYTES, PathLike, ReadOptions
from critmode.records.tables.table import Table, frame_table

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ\x00": lzma}
_READ = {
    "store": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "workbook": (b"PK\x03\x04",),
    "parquet": (b"PAR1",),
    "matlab": (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"),
    "r": (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\x00\x00\x00"),
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as xlsx or CSV",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Run `git lfs pull`",
    b"<!doctype html": "a web page, not the data. Download the raw file",
    b"grib": "a GRIB file. Convert it to NetCDF",
    b"\x0e\x03\x13\x01": "an HDF4 file. Convert it to NetCDF",
    b"ii*\x00": "a TIFF image. Stack the images in a NetCDF file",
    b"arrow1": "a Feather file. Save it as Parquet",
    b"\x93numpy": "a NumPy array. Load it in Python and pass it to critmode.analyze",
}


def expand(patterns: Sequence[PathLike]) -> list[Path]:
    """The files meant, each once. Patterns are expanded here for shells that do not."""
    paths: dict[Path, Path] = {}
    for pattern in patterns:
        path = Path(pattern).expanduser()
        matches = [path] if os.path.lexists(path) else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        if not matches:
            raise InputError(f"{pattern} does not exist.")
        for match in matches:
            if match.is_dir() and not is_zarr(match):
                cause = f"{match} is a folder but not a Zarr store. Name its files"
                raise InputError(f"{cause}, as in {match / '*.nc'}.")
            paths.setdefault(match.resolve(), match)
    return list(paths.values())


def kind(path: Path) -> str:
    """One of store (NetCDF or Zarr), workbook, parquet, matlab, r and text."""
    if is_zarr(path):
        return "store"
    if path.exists() and not path.is_file():
        raise InputError("this is a pipe or a device. Save its content to a file first.")
    head, packed = _unpacked(path, 600)
    detected = next((name for name, starts in _READ.items() if head.startswith(starts)), "text")
    if packed and detected not in ("text", "r"):
        raise InputError("this is a compressed file that is not text. Unpack it first.")
    for start, what in _REFUSED.items():
        if detected == "text" and head.lstrip().lower().startswith(start):
            raise InputError(f"this is {what}.")
    if path.suffix.lower() in (".nc", ".nc4", ".xlsx") and len(head) < 8:
        raise InputError("the file is empty or truncated.")
    old_matlab = detected == "text" and path.suffix.lower() == ".mat" and 0 in head[:20]
    return "matlab" if old_matlab else detected


def read_table(path: Path, kind: str, options: ReadOptions, notes: Notes) -> Table:
    """The table in a file of this ``kind``."""
    if kind == "workbook":
        return find_table(binary.read_workbook(path, options, notes), options, notes)
    if kind in ("text", "r"):
        small = path.stat().st_size <= MAX_TABLE_BYTES
        if not small or len(stored := _unpacked(path, MAX_TABLE_BYTES + 1)[0]) > MAX_TABLE_BYTES:
            raise binary.too_large()
    if kind == "text":
        # The quick way is tried on a copy of the notes, and any doubt is left to the careful one.
        with suppress(ValueError):
            trial = deepcopy(notes)
            sheet = read_text(stored, options, trial, whole=bool(options.sheet))
            table = find_table(sheet, options, trial)
            notes.entries.update(trial.entries)
            notes.found.update(trial.found)
            return table
        return find_table(read_text(stored, options, notes, whole=True), options, notes)
    if kind == "r":
        frame = binary.read_r(stored, options, notes)
    else:
        frame = (
            binary.read_matlab(path, notes)
            if kind == "matlab"
            else binary.read_parquet(path, options)
        )
    return replace(frame_table(frame), lines=np.arange(len(frame)) + 1)


def read_columns(
    path: PathLike, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Array]:
    """Named columns of a text table that has no time, and a number in each of their cells."""
    options, notes, columns = ReadOptions(), Notes().about(str(path)), {}
    with blaming(path):
        table = read_table(Path(path), "text", options, notes)
        for name in (*required, *optional):
            if (index := lookup(name, table.names)) is not None:
                values = table.numbers(index, options)
                if values is None or np.isnan(values).any():
                    at = table.at(0 if values is None else np.isnan(values).argmax())
                    raise InputError(f"{at} has no number in the column {name}.")
                columns[name] = values
            elif name in required:
                wanted, present = listing(required), listing(table.names)
                raise InputError(f"it needs the columns {wanted}, but has {present}.")
    for warning in notes.lines(warning=True):
        logging.getLogger(__name__).warning(warning)
    return columns


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the errors of the block down to ``source``."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{source}: {error.cause}", *error.remedies) from error
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}.") from error


def _unpacked(path: Path, size: int) -> tuple[bytes, bool]:
    """The first ``size`` bytes of a file, and whether it is packed by gzip, bzip2 or xz."""
    with path.open("rb") as file:
        head = file.read(10)
        file.seek(0)
        # bzip2 writes its block size in the fourth byte.
        head = head[:3] + b"9" + head[4:] if head.startswith(b"BZh") else head
        if not (packer := next((p for s, p in _PACKERS.items() if head.startswith(s)), None)):
            return file.read(size), False
        try:
            return packer.open(file).read(size), True
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            cause = f"the {packer.__name__} file is truncated or damaged. Copy it again."
            raise InputError(cause) from error
