"""Telling a file's format by its first bytes, since extensions are often wrong."""

import bz2
import gzip
import lzma
import zlib
from pathlib import Path
from typing import IO, Any

from critmode.errors import InputError
from critmode.records.formats.stores import is_zarr
from critmode.records.options import MAX_TABLE_BYTES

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


def kind(path: Path) -> str:
    """One of store (NetCDF or Zarr), workbook, parquet, matlab, r and text."""
    if is_zarr(path):
        return "store"
    if path.exists() and not path.is_file():
        raise InputError("this is a pipe or a device. Save its content to a file first.")
    head = unpacked(path, 600)
    found = next((name for name, starts in _READ.items() if head.startswith(starts)), "text")
    with path.open("rb") as file:
        if found not in ("text", "r") and file.read(4) != head[:4]:
            raise InputError("this is a compressed file that is not text. Unpack it first.")
    for start, what in _REFUSED.items():
        if found == "text" and head.lstrip().lower().startswith(start):
            raise InputError(f"this is {what}.")
    if path.suffix.lower() in (".nc", ".nc4", ".xlsx") and len(head) < 8:
        raise InputError("the file is empty or truncated.")
    if found == "text" and path.suffix.lower() == ".mat" and 0 in head[:20]:
        return "matlab"
    return found


def content(path: Path) -> bytes:
    """All of a table's file, unpacked, unless that is past the limit."""
    small = path.stat().st_size <= MAX_TABLE_BYTES
    if not small or len(whole := unpacked(path, MAX_TABLE_BYTES + 1)) > MAX_TABLE_BYTES:
        raise too_large()
    return whole


def too_large() -> InputError:
    return InputError(
        f"the table is larger than the limit of {MAX_TABLE_BYTES // 10**6} MB. Save it as "
        "NetCDF, or keep fewer rows or columns."
    )


def unpacked(path: Path, size: int) -> bytes:
    """The first ``size`` bytes of a file, which may be compressed by gzip, bzip2 or xz."""
    with path.open("rb") as file:
        head = file.read(10)
        file.seek(0)
        # bzip2 writes its block size in the fourth byte.
        head = head[:3] + b"9" + head[4:] if head.startswith(b"BZh") else head
        packer = next((p for start, p in _PACKERS.items() if head.startswith(start)), None)
        source: IO[bytes] = packer.open(file) if packer else file
        try:
            return source.read(size)
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            if packer is None:
                raise
            raise InputError(
                f"the {packer.__name__} file is truncated or damaged. Copy it again."
            ) from error
