"""The rows of a text file or a worksheet, before it is known which of them are the table."""

import re
from statistics import mode
from typing import Any, NamedTuple

from critmode.errors import InputError, use
from critmode.records.options import MIN_SAMPLES
from critmode.records.time.names import is_time_name

_NUMBER = re.compile(r"[-+−(]?[.,]?\d")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """``delimiter`` is None for a workbook. ``missing`` are the codes that its archive uses.

    ``comments`` are split like the rows. ``remarks`` are the same lines whole, by their number,
    with spaces in place of the comment mark; ``top`` is the first other line, as it stands.
    ``bulk`` is the middle of a long file, unsplit, with the number of the line before it.
    """

    rows: list[Row]
    comments: list[Row]
    remarks: dict[int, str]
    delimiter: str | None
    top: str = ""
    missing: tuple[str, ...] = ()
    bulk: tuple[int, str] = (0, "")
    epoch: str = ""
    title: str = ""


def one_table(sheet: Sheet, wanted: str | None) -> tuple[Sheet, dict[int, Any]]:
    """``sheet`` with only the table numbered ``wanted``, and where each stretch of rows starts.

    Stretches under one header are one table, unless their times turn out to clash.
    """
    runs: list[list[Row]] = []
    for row in sheet.rows:
        if any(map(_NUMBER.match, row.cells)):
            goes_on = runs and runs[-1][-1].line in (row.line - 1, sheet.bulk[0])
            runs += [] if goes_on else [[]]
            runs[-1].append(row)
    runs = [run for run in runs if len(run) >= MIN_SAMPLES]
    # A worksheet's name cannot hold a colon, so NAME:2 is the second table in it.
    starts = {
        run[0].line: f"{sheet.title}:{k}" if sheet.title else k for k, run in enumerate(runs, 1)
    }
    ends = [0, *(run[-1].line for run in runs)]
    if wanted := wanted if sheet.delimiter else (wanted or "").partition(":")[2]:
        if not (wanted.isdigit() and 0 < (k := int(wanted)) <= len(runs)):
            raise InputError(f"there is no table {wanted!r}; they are numbered 1 to {len(runs)}.")
        kept = {*range(min(starts)), *range(ends[k - 1] + 1, ends[k] + 1)}
        rows, comments = ([row for row in rows if row.line in kept] for rows in sheet[:2])
        remarks = {line: text for line, text in sheet.remarks.items() if line in kept}
        return sheet._replace(rows=rows, comments=comments, remarks=remarks), {}
    shapes: list[tuple[int, list[str] | None]] = []
    for run, end in zip(runs, ends, strict=False) if runs[1:] else ():
        width = mode(len(row.cells) for row in run)
        above = [cells for n, cells in sheet.rows if end < n < run[0].line and len(cells) == width]
        names = next((cells for cells in above if any(map(is_time_name, cells))), None)
        shapes.append((width, names or (shapes[0][1] if shapes else None)))
        if shapes[-1] != shapes[0]:
            raise second_table(run[0].line, starts)
    return sheet, starts


def second_table(line: int, starts: dict[int, Any]) -> InputError:
    tables = [use(f"for the one from line {at}", sheet=choice) for at, choice in starts.items()][:3]
    return InputError(f"a second table starts at line {line}, and only one can be read.", *tables)
