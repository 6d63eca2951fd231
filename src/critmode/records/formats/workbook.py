"""Taking rows of cells from an Excel workbook."""

import re
import warnings
import zipfile
import zlib
from itertools import islice
from pathlib import Path
from typing import Any

from critmode.errors import InputError
from critmode.records.formats.kinds import too_large
from critmode.records.formats.sheet import Row, Sheet
from critmode.records.names import find, listing
from critmode.records.notes import Notes
from critmode.records.options import MAX_TABLE_BYTES, ReadOptions
from critmode.records.tables.table import is_value

# Empty columns further right than this are closed up.
_NEAR = 256


def read_workbook(path: Path, options: ReadOptions, notes: Notes) -> Sheet:
    """The sheet that ``--sheet`` names, or else the only one that holds a table of numbers."""
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which do not bear on the values.
            warnings.simplefilter("ignore")
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_TABLE_BYTES:
                raise InputError(
                    f"the workbook unpacks to more than the limit of {MAX_TABLE_BYTES // 10**6} "
                    "MB. Save the sheet as CSV."
                )
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = _choose(book.worksheets, options.sheet)
            notes.tell(f"read sheet {sheet.title!r}.")
            return Sheet(_rows(sheet), [], {}, None)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, ValueError) as error:
        raise InputError(
            "the file is truncated, damaged, or a zip archive other than an xlsx workbook. "
            "Save it again as xlsx or CSV."
        ) from error


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    if wanted is not None:
        return sheets[find(wanted, [sheet.title for sheet in sheets], "--sheet")]
    sizes = [sum(any(map(is_value, row.cells)) for row in _rows(sheet, 200)) for sheet in sheets]
    tables = [s for s, size in zip(sheets, sizes, strict=True) if size >= min(20, max(sizes))]
    if len(tables) > 1 and max(sizes):
        raise InputError(
            f"several sheets hold data: {listing(sheet.title for sheet in tables)}. "
            "Choose one with --sheet."
        )
    return tables[0]


def _rows(sheet: Any, limit: int | None = None) -> list[Row]:
    # Some programs write a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    # Only cells with a value count: a mere format can reach to the last of 16,384 columns.
    filled = {
        line: _filled(row)
        for line, row in enumerate(islice(sheet.iter_rows(values_only=True), limit), 1)
        if row.count(None) < len(row)
    }
    used = set().union(*filled.values())
    columns = sorted(used.union(range(max((j for j in used if j < _NEAR), default=0))))
    if len(filled) * len(columns) > MAX_TABLE_BYTES // 10:
        raise too_large()
    return [Row(line, [row.get(j, "") for j in columns]) for line, row in filled.items() if row]


def _filled(row: tuple[Any, ...]) -> dict[int, str]:
    if row[_NEAR:].count(None) == len(row) - _NEAR:
        row = row[:_NEAR]
    return {j: text for j, v in enumerate(row) if v is not None and (text := _spell(v))}


def _spell(value: object) -> str:
    text = str(value).strip()
    # A fourth decimal keeps a stored 1.234 from looking like a number with grouped thousands.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text
