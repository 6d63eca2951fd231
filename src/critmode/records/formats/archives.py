"""Layouts in which archives depart from a header and rows."""

import re

import numpy as np
import pandas as pd

from critmode.records.formats.numbers import readings
from critmode.records.formats.sheet import Row, Sheet
from critmode.records.notes import Notes
from critmode.records.tables.table import Table
from critmode.records.time.dates import is_year_of_months, month_number

_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_FORMATS = re.compile(r"\d+[sdn]( \d*[sdn])+", re.IGNORECASE)
# What the USGS writes in place of a value.
_USGS_REMARKS = ("Ice", "Eqp", "Ssn", "Bkw", "Dis", "Fld", "Dry", "Mnt", "Rat", "Pr", "Zfl", "Tst")
_CODE = r"(-\d+\.?\d*(?:e[-+]?\d+)?|99\d*\.?\d*|\d\.?\d*e\+?[1-3]\d)"
_DECLARED = (
    rf"(?i)(?:missing|no.?data|fill.?value)[a-z_ ]{{0,20}}[:=]\s*{_CODE}f?(?:[\s,;)]|$)",
    rf"(?i)(?:^|[\s(]){_CODE}\s*(?:=|means|is|denotes|indicates)?\s*(?:missing|no data)",
)
# Earth Engine names an image by its date, among other things: LC08_044034_20140318.
_IMAGE_DATE = re.compile(r"(?:^|_)((?:19|20)\d\d)_?(0\d|1[0-2])_?([0-3]\d)(?:$|[_T])")


def mend_rows(sheet: Sheet, notes: Notes) -> Sheet:
    """``sheet`` as a plain table, if it is in one of the layouts below."""
    for layout in (_usgs, _psl, _month_header):
        sheet = layout(sheet, notes)
    return sheet


def declared_codes(remarks: list[str]) -> tuple[str, ...]:
    """The codes for a missing value that the text above a table declares.

    >>> declared_codes(["Missing Value: -999", "(-99.99 = no data)", "Missing values: 12"])
    ('-999', '-99.99')
    """
    codes = (code for line in remarks for form in _DECLARED for code in re.findall(form, line))
    return tuple(dict.fromkeys(codes))


def name_dates(table: Table, notes: Notes) -> None:
    """Name the nameless columns that hold the parts of dates."""
    nameless = [j for j, name in enumerate(table.names) if name == f"column {j + 1}"]
    if names := _calendar_names(table, nameless):
        notes.tell(f"took {', '.join(f'column {j + 1} as {name}' for j, name in names.items())}.")
        table.names[:] = [names.get(j, name) for j, name in enumerate(table.names)]


def image_dates(table: Table) -> None:
    """Turn Earth Engine's ``system:index`` into dates, if it holds them."""
    for j in (j for j, name in enumerate(table.names) if name in ("system:index", "system.index")):
        matches = [_IMAGE_DATE.search(cell) for cell in table.cells(j)]
        if all(matches):
            table.columns[j] = ["-".join(date.groups()) for date in matches if date]


def _usgs(sheet: Sheet, notes: Notes) -> Sheet:
    """Below each header of an RDB file stand the widths and types of its columns: 5s 15s 20d."""
    rows = [row for row in sheet.rows if not _FORMATS.fullmatch(" ".join(row.cells))]
    if len(rows) == len(sheet.rows):
        return sheet
    notes.tell("read as a USGS table.")
    return sheet._replace(rows=rows, missing=_USGS_REMARKS)


def _psl(sheet: Sheet, notes: Notes) -> Sheet:
    """NOAA PSL's indices: the first and last year, a row for each year, the code, and remarks."""
    rows = [Row(line, " ".join(cells).split()) for line, cells in sheet.rows[:3000]]
    span = rows[0].cells if rows else []
    if len(rows) < 3 or len(span) != 2 or not all(map(str.isdigit, span)):
        return sheet
    end = next((i for i in range(1, len(rows)) if not rows[i].cells[0].isdigit()), len(rows))
    end = next((i for i in range(2, end) if len(rows[i].cells) == 1), end)
    end = min(end, int(span[1]) - int(span[0]) + 2)
    if rows[1].cells[0] != span[0] or len(rows[1].cells) != 13 or end < 2:
        return sheet
    notes.tell("read as a NOAA PSL index.")
    code = [cell for row in rows[end : end + 1] for cell in row.cells[:1] if readings(cell)]
    header = Row(rows[0].line, ["year", *_MONTHS])
    return sheet._replace(rows=[header, *rows[1:end]], missing=tuple(code))


def _month_header(sheet: Sheet, _: Notes) -> Sheet:
    """In a table of years by months, the years may have no name and the last may stop short."""
    rows = list(sheet.rows)
    for index, (line, cells) in enumerate(rows[: min(60, len(rows) - 1)]):
        months = [month_number(cell) for cell in cells[:13]]
        if is_year_of_months(months[:12]) and len(rows[index + 1].cells) == len(cells) + 1:
            rows[index] = Row(line, ["year", *cells])
        elif not is_year_of_months(months[1:]):
            continue
        last = max(i for i, row in enumerate(rows) if row.cells[0].isdigit() or i == index)
        absent = len(rows[index].cells) - len(rows[last].cells)
        rows[last] = Row(rows[last].line, rows[last].cells + ["NaN"] * absent)
        return sheet._replace(rows=rows)
    return sheet


def _calendar_names(table: Table, nameless: list[int]) -> dict[int, str]:
    values = {j: table.rough(j) for j in nameless[:16]}
    whole = {j: v for j, v in values.items() if v is not None and not np.isnan(v).any()}
    first = next(iter(whole), None)
    if first is None or len(year := whole[first]) < 3:
        return {}
    if (year % 1).any() or (np.diff(year) < 0).any() or not 1500 < year[0] <= year[-1] < 2400:
        return {}
    if (np.diff(year) == 1).all():
        rest = pd.DataFrame(
            {j: column for j in range(1, 14) if (column := values.get(j)) is not None}
        )
        if first or len(rest.columns) < min(max(len(table.names) - 1, 12), 13):
            return {}
        # The months of one index are alike in their spread, and twelve variables seldom are.
        months = rest.iloc[:, :12]
        spreads = months.quantile(0.75) - months.quantile(0.25)
        # What follows them is the year's mean or sum.
        summed = 13 in rest and rest[13].rank().corr(months.mean(axis=1).rank()) > 0.9
        fits = summed or (len(table.names) == 13 and spreads.max() < 4 * spreads.min())
        return dict(enumerate(["year", *_MONTHS])) if fits else {}
    names, order = {first: "year"}, year
    for j, (part, low, high) in enumerate((("month", 1, 12), ("day", 1, 31), ("hour", 0, 23))):
        column = whole.get(first + 1 + j)
        if column is None or (column % 1).any() or not low <= column.min() <= column.max() <= high:
            break
        if not (np.diff(order) == 0).any() or (np.diff(100 * order + column) < 0).any():
            break
        names[first + 1 + j], order = part, 100 * order + column
    decimal = whole.get(first + len(names))
    if decimal is not None and (np.abs(decimal - year - 0.5) <= 0.51).all():
        names[first + len(names)] = "decimal year"
    return names if "month" in names.values() else {}
