"""Finding the table among titles, comments, units and totals."""

import io
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from critmode.errors import InputError, use
from critmode.records.formats.archives import declared_codes, mend_rows, name_dates
from critmode.records.formats.headings import Body, descriptions, find_header, is_text
from critmode.records.formats.numbers import decimal_marks, readings
from critmode.records.formats.sheet import Row, Sheet, one_table, second_table
from critmode.records.names import count, key, listing, tidy
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.tables.table import Column, Table, is_value
from critmode.records.time.dates import is_clock

_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|median|std|min|max)\b:?")


def find_table(sheet: Sheet, options: ReadOptions, notes: Notes) -> Table:
    """Tell header, data and the rest apart, and say what was skipped."""
    sheet, starts = one_table(sheet if options.literal else mend_rows(sheet, notes), options.sheet)
    if not sheet.rows:
        raise InputError("the file is empty.")
    later = sheet.rows[len(sheet.rows) // 3 :]
    sample = [r.cells for r in later[:: max(1, len(later) // 40)] if any(map(is_value, r.cells))]
    if not sample:
        raise InputError("no rows of numbers were found.", use("if there are some", delimiter=None))
    shape = Body.of(sample)
    start, header, units = find_header(sheet, shape, options)
    above, body, width = sheet.rows[:start], sheet.rows[start:], shape.width
    line, names = (header.line, list(map(tidy, header.cells))) if header else (0, [])
    notes.found["header"] = f"line {line}" if line else "in the remarks" if header else "none"
    if header is None:
        notes.warn(
            "found no header, so columns are numbered.", use("to give its line", header=None)
        )
    elif line and len(names) == width - 1 and sheet.delimiter:
        names, body, width = _mend_short_header(names, body, sheet.delimiter, line)
    width = max(width, len(names)) if sheet.delimiter != " " else width
    if len(names) > width or (sheet.delimiter == " " and 0 < len(names) < width):
        cause = f"the header has {count(len(names), 'name')}, but the rows have {width} cells."
        raise InputError(f"{cause} Quote names with spaces.", use(delimiter=None), use(header=0))
    body = _data_rows(body, names, shape.valued, width, sheet.delimiter, starts, notes)
    if skipped := sorted({row.line for row in above + sheet.comments} - {line}):
        notes.tell(f"skipped {count(len(skipped), 'line')} of remarks ({listing(skipped, 5)}).")
    cells = [list(column) for column in zip(*(row.cells for row in body), strict=True)]
    names, units = ([*row, *[""] * width][:width] for row in (names, units))
    used = [j for j in range(width) if names[j] or any(cells[j]) or sheet.bulk[1]]
    names = _distinct([names[j] or f"column {j + 1}" for j in used], notes)
    remarks = [" ".join(row.cells) for row in above if row.line != line]
    remarks += [text for at, text in sheet.remarks.items() if at != line]
    units, lines = [tidy(units[j]).strip("()[]") for j in used], np.array([r.line for r in body])
    marks = decimal_marks(c for j in used[:300] for c in cells[j][:: max(1, len(body) // 300)])
    missing = sheet.missing + (() if options.literal else declared_codes(remarks))
    about = descriptions(remarks, names)
    table = Table(names, units, [cells[j] for j in used], lines, marks, about, missing)
    table = replace(table, remarks="\n".join(remarks), starts=starts, epoch=sheet.epoch)
    if table.missing and not sheet.missing:
        notes.tell(f"took {listing(table.missing)} as missing, as the remarks declare.")
    if options.may_name:
        name_dates(table, notes)
    return _with_bulk(table, sheet, options) if sheet.bulk[1] else table


def _with_bulk(table: Table, sheet: Sheet, options: ReadOptions) -> Table:
    """Let pandas split the middle of a long file. A ValueError says that it is not plain rows."""
    (after, text), width, mark = sheet.bulk, len(table.names), str(sheet.delimiter)
    at, rows = int(np.searchsorted(table.lines, after, "right")), text.count("\n") + 1
    cells = len(text.split()) if mark == " " else text.count(mark) + rows
    # Labels such as 007 must stay as they are spelled.
    padded = (any(re.match(r"0\d", cell) for cell in table.cells(j)) for j in range(width))
    numbers = [
        None if is_padded else table.numbers(j, options) for j, is_padded in enumerate(padded)
    ]
    typed = {
        j: column
        for j, column in enumerate(numbers)
        if column is not None and not np.isnan(column).all()
    }
    odd = any(sign in text and f"\n{sign}" in text for sign in "#%!@/") or len(table.marks) > 1
    if odd or not typed or cells != rows * width or after not in table.lines:
        raise ValueError
    middle = pd.read_csv(
        io.BytesIO(text.encode()), sep=r"\s+" if mark == " " else mark, header=None,
        dtype={j: float if j in typed else object for j in range(width)}, skipinitialspace=True,
        na_values=dict.fromkeys(typed, ("", "NA", "NaN", "nan", "#N/A")), keep_default_na=False,
        decimal=options.decimal or next(iter(table.marks), "."), index_col=False,
    )  # fmt: skip
    if middle.shape != (rows, width):
        raise ValueError
    columns: list[Column] = [
        np.concatenate([typed[j][:at], middle[j], typed[j][at:]])
        if j in typed
        else [*table.cells(j)[:at], *map(str.strip, middle[j].to_numpy()), *table.cells(j)[at:]]
        for j in range(width)
    ]
    lines = np.concatenate([table.lines[:at], after + 1 + np.arange(rows), table.lines[at:]])
    return replace(table, columns=columns, lines=lines)


def _mend_short_header(
    names: list[str], body: list[Row], delimiter: str, line: int
) -> tuple[list[str], list[Row], int]:
    """Explain a header that has one name too few, or refuse it."""
    width = len(names) + 1
    rows = [row.cells for row in body if len(row.cells) == width]
    if not any(cells[-1] for cells in rows):
        return names, body, width
    if delimiter == " " and (j := next((j for j in range(1, width) if is_clock(rows[0][j])), 0)):
        joined = [Row(n, [*c[: j - 1], " ".join(c[j - 1 : j + 1]), *c[j + 1 :]]) for n, c in body]
        return names, joined, width - 1
    first = [cells[0] for cells in rows]
    # R writes row names without a name above them.
    labels = delimiter != "," and len(set(first)) == len(first) and not any(map(readings, first))
    if labels or first == [str(i + 1) for i in range(len(rows))]:
        return ["", *names], body, width
    raise InputError(
        f"the header in line {line} has {count(len(names), 'name')}, but the rows have {width} "
        "cells. Name every column.",
        *[use("if the commas are decimal marks", decimal="comma")] * (delimiter == ","),
    )


def _data_rows(
    body: list[Row], names: list[str], valued: list[int], width: int, mark: str | None,
    starts: dict[int, Any], notes: Notes,
) -> list[Row]:  # fmt: skip
    kept, strays, short = [], [], []
    header = [key(name) for name in names if name]
    for index, row in enumerate(body):
        cells, at_end = row.cells, index >= len(body) - 6
        label = next((cell for cell in cells[:2] if cell[:1].isalpha()), None) if at_end else None
        stray = label and _SUMMARY.match(key(label)) and label not in body[len(body) // 2].cells
        probe = [cells[j] for j in valued if j < len(cells)]
        if not any(c.lstrip("-")[:1].isdigit() for c in probe) and not any(map(is_value, probe)):
            keys = [key(cell) for cell in cells if cell]
            if keys != header and sorted(keys) == sorted(header):
                raise second_table(row.line, starts)
            stray = stray or any(map(is_text, probe)) or len(cells) < width
        if stray or (len(cells) != width and at_end and is_text(cells[0]) and valued[:1] == [0]):
            strays.append(f"{row.line} ({next(filter(None, cells))[:20]!r})")
            continue
        if len(cells) != width:
            fault = f"line {row.line} has {count(len(cells), 'cell')} where the table has {width}"
            if any(cells[width:]):
                fault += ". Cells that hold the separator need quotes."
                raise InputError(fault, use("if it is another", delimiter=None))
            if row is body[-1] and any(body[index - 1].cells[len(cells) : width]):
                raise InputError(f"{fault}: the file looks truncated. Delete that line.")
            if mark == " ":
                raise InputError(
                    f"{fault}, so it is unclear which is missing. Write NaN in the gap."
                )
            short += [row.line] * (len(cells) < len(header))
        kept.append(row if len(cells) == width else Row(row.line, [*cells, *[""] * width][:width]))
    if not kept:
        raise InputError("there are no rows of numbers below the header.")
    if short:
        lines = f"{count(len(short), 'short line')} as missing (line {listing(short, 5)})"
        notes.warn(f"took the last cells of {lines}.")
    if strays:
        notes.warn(f"skipped {count(len(strays), 'line')} of text or totals: {listing(strays, 5)}.")
    return kept


def _distinct(names: list[str], notes: Notes) -> list[str]:
    seen, result = Counter[str](), []
    for name in names:
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    if renamed := [new for new, old in zip(result, names, strict=True) if new != old]:
        notes.warn(f"numbered {count(len(renamed), 'repeated column name')}: {listing(renamed)}.")
    return result
