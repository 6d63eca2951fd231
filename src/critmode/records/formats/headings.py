"""The names of a table's columns: the line that best fits them, or a list in the remarks."""

import re
from collections.abc import Mapping
from statistics import mode
from typing import NamedTuple, Self

from critmode.errors import InputError, use
from critmode.records.formats.numbers import is_missing, readings
from critmode.records.formats.sheet import Row, Sheet
from critmode.records.names import count, key, split_unit, tidy, words
from critmode.records.options import ReadOptions
from critmode.records.tables.table import is_value
from critmode.records.time.names import PARTS, is_time_name

_UNIT = re.compile(
    r"[(\[].*[)\]]|[^(\[]*[/%‰°^].*|-|units?|[kmcµμn]?(m|g|s|l|pa|w|mol)[23]?|k|c|sv|psu|hpa"
    r"|deg.*|pp[mbt]v?|per ?mil+e?|[km]?(a|yrs?|years?) ?(bp|b2k|ad|ce)|[km]a|yr|yyyy.*"
    r"|avg|smp|ts|rn"
)
_SENTENCE = {"the", "these", "this", "those", "are", "was", "were", "we", "our", "been", "which"}
_LINKS = {"of", "for", "from", "with", "and"}
# These are also short for a variable, as `at` is for air temperature.
_SHORT = {"a", "an", "at", "as", "by", "in", "is", "on", "to", "only", "not"}
_LIST = r"(?:FIELDS |(?i:(?:data.?)?(?:fields|columns|column.names|variables)) ?[:=])(.*)"
_ITEM = re.compile(r"(?:col(?:umn|\.)?\s*)?\(?(\d{1,3})[\s.:=)-]+([^\W\d].*|\d.*[a-z]{3}.*)", re.I)
_LEGEND = re.compile(r'(?:([xy])axis label|s\d+ legend|legend string \d+) "([^"]*)')
_DESCRIBED = re.compile(r"(\S+)\s+(.*,.*,.*,.*)")

# Headings of several lines, which no rule can divide among the columns: NOAA GML's.
_KNOWN = {
    "decimal monthly de.season": "year,month,decimal date,average,deseasonalized,ndays,sdev,unc",
    "decimal average interpolated": "year,month,decimal date,average,interpolated,trend,ndays",
    "yr, mon, day, decimal.*#days 1 yr ago": "year,month,day,decimal,average,ndays,1 year ago,"
    "10 years ago,increase since 1800",
}


class Body(NamedTuple):
    """What a sample of the rows shows: the columns that hold values, and those in order."""

    width: int
    valued: list[int]
    ordered: list[int]

    @classmethod
    def of(cls, sample: list[list[str]]) -> Self:
        width = mode(map(len, sample))
        columns = list(zip(*(cells[:60] for cells in sample if len(cells) == width), strict=True))
        valued = [j for j, c in enumerate(columns) if sum(map(is_value, c)) > sum(map(is_text, c))]
        # Dates have no readings, and so count as ordered.
        numbers = {j: [x for c in columns[j] for x in [*readings(c).values()][:1]] for j in valued}
        return cls(width, valued, [j for j, x in numbers.items() if sorted(x) in (x, x[::-1])])

    def tally(self, row: Row) -> tuple[int, int]:
        """How many values, and how many words, ``row`` has where the table has values."""
        cells = [row.cells[j] for j in self.valued if j < len(row.cells)]
        return sum(map(is_value, cells)), sum(map(is_text, cells))

    def names_time(self, row: Row) -> bool:
        return any(_is_time(row.cells[j]) for j in self.ordered if j < len(row.cells))


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def find_header(
    sheet: Sheet, body: Body, options: ReadOptions
) -> tuple[int, Row | None, list[str]]:
    """The index of the first row of data, the header, and the units. A list of names has line 0."""
    rows, spaced, full = sheet.rows, sheet.delimiter == " ", max(1, len(body.valued) - 1)
    if (line := options.header) is not None:
        on_line = [row for row in rows + sheet.comments if row.line == line]
        if line and not on_line:
            raise InputError(f"line {line} is empty or absent, so it is not the header.")
        after = (i for i, row in enumerate(rows) if row.line > line and body.tally(row)[0])
        start = next(after, len(rows))
        given = min(on_line, key=lambda row: len(row.cells) != body.width, default=None)
        return start, given or _listed(sheet, start, body.width, options), []
    start = _first_datum(rows, body)
    if start == len(rows):
        return start, None, []
    named = start and body.tally(rows[start - 1]) == (0, len(body.valued))
    if not named and _names_hold_numbers(rows[start:], body.valued):
        return start + 1, rows[start], []

    def prose(row: Row, *, comment: bool = False) -> bool:
        doubted = spaced or comment or len(row.cells) < body.width
        return doubted and not options.literal and is_prose(row.cells, spaced=spaced)

    block = [row for row in rows[max(0, start - 4) : start] if len(row.cells) >= body.width - 1]
    plain = [row for row in block if sum(map(bool, row.cells)) >= full and body.tally(row)[1]]
    plain = [row for row in plain if not prose(row)]
    if not plain and (listed := _listed(sheet, start, body.width, options)):
        return start, listed, []
    before = [r for r in sheet.comments if r.line < rows[start].line and words("".join(r.cells))]
    last = sorted({row.line for row in before})[-2:]
    before = [row for row in before if len(row.cells) == body.width and body.tally(row)[1] >= full]
    # Further up, any line of as many words would pass.
    far = [] if plain else [r for r in before if options.literal or any(map(is_time_name, r.cells))]
    before = [r for r in before if (r.line in last or r in far) and not prose(r, comment=True)]
    commented = [Row(line, [cell.rstrip(",") for cell in cells]) for line, cells in before[-2:]]

    def fit(row: Row) -> tuple[float, ...]:
        # A remark outweighs a proper line only if it names the time, and stands nearer the data.
        heard = not options.literal and (row in plain or all(row.line > r.line for r in plain))
        exact = len(row.cells) == body.width or not (spaced or any(row.cells[body.width :]))
        timed, distinct = heard and body.names_time(row), len({*row.cells} - {""})
        return (share := _units(row)) <= 0.5, exact, timed, row in plain, distinct, -share, row.line

    if plain or commented:
        header = max(plain + commented, key=fit)
        beside = sorted(row for row in block + commented * (header in commented) if row != header)
        names, used = _joined(header, [row for row in beside if _units(row) <= 0.5], body)
        below = (r.cells for r in beside if r.line > header.line and r not in used)
        return start, Row(header.line, names), next(below, [])
    if spaced and not start and options.may_name:
        aligned = _aligned_names(sheet.remarks, rows[0].line, sheet.top)
        return 0, Row(0, aligned) if aligned and len(aligned) == body.width else None, []
    if start and rows[start - 1].line == rows[start].line - 1 and not prose(rows[start - 1]):
        line, cells = rows[start - 1]
        raise InputError(
            f"line {line} seems to be the header, but has {count(len(cells), 'cell')} "
            f"where the table has {body.width}. Names need the same separator as the values.",
            use("if there is no header", header=0),
        )
    return start, None, []


def _first_datum(rows: list[Row], body: Body) -> int:
    # A small table above the line that names the time holds settings, such as a calibration.
    top = enumerate(rows[: min(60, len(rows) // 2)])
    start = next((i for i, row in top if body.names_time(row) and not body.tally(row)[0]), 0)
    run, full = 0, len(body.valued)
    for index, row in enumerate(rows[start:1000], start):
        values, texts = body.tally(row)
        if (texts and not values) or (not run and len(row.cells) != body.width and texts):
            # Rows of numbers are export details only if they are patchy or set off by a gap.
            under_header = start > 0 and run > 0 and body.tally(rows[index - 1])[0] == full
            goes_on = under_header and rows[index - 1].line == row.line - 1
            if not run or (texts >= max(1, full - 1) and not goes_on):
                start, run = index + 1, 0
        elif (run := run + 1) == 10:
            break
    return start


def _units(row: Row) -> float:
    """The share of cells that are units."""
    cells = [key(cell) for cell in row.cells[:60] if cell]
    return sum(_UNIT.fullmatch(cell) is not None for cell in cells) / max(1, len(cells))


def _joined(header: Row, beside: list[Row], body: Body) -> tuple[list[str], list[Row]]:
    """The names, with those of the lines next to them that they need; and those lines."""
    names, used = list(header.cells), list[Row]()
    for row in sorted(beside, key=lambda row: abs(row.line - header.line)):
        # Empty columns need no name, and a line that is set apart is no part of the header.
        needed = [name for j, name in enumerate(names) if name or j in body.valued]
        between = range(*sorted((row.line, header.line)))
        adjoins = row.line > header.line or {*between} <= {row.line for row in beside}
        cells = [*row.cells, *[""] * len(names)][: len(names)]
        if cells[0] and not any(cells[1:]) and row.line > header.line:
            # pandas names its index in a line of its own.
            names[0], used = cells[0], [*used, row]
        elif len(set(needed)) < len(needed) and adjoins and sum(map(bool, cells)) > 1:
            upper, lower = (cells, names) if row.line < header.line else (names, cells)
            # A merged cell has its text in the first of its columns.
            filled = [c or next(filter(None, upper[j::-1]), "") for j, c in enumerate(upper)]
            both = [" ".join(pair).strip() for pair in zip(filled, lower, strict=True)]
            if len(set(both)) > len(set(names)):
                times = [j for j in body.ordered if j < len(names) and _is_time(names[j])]
                names = [names[j] if j in times else name for j, name in enumerate(both)]
                used.append(row)
    return names, used


def _names_hold_numbers(rows: list[Row], valued: list[int]) -> bool:
    """Whether the first row is a header like ``time,10,20,30``, or a data frame's ``0,1,2``."""
    cells = [rows[0].cells[j] for j in valued if j < len(rows[0].cells)]
    if cells and is_text(cells[0]) and any(map(is_value, cells)):
        return True
    counted = [cell for cell in rows[0].cells if cell]
    counts = any(counted == [str(i + base) for i in range(len(counted))] for base in (0, 1))
    fractions = any(not row.cells[-1].lstrip("-").isdigit() for row in rows[1:10])
    return len(counted) > 1 and counts and fractions


def is_prose(cells: list[str], *, spaced: bool) -> bool:
    """Whether a line is a sentence or a title. In ``spaced`` text, any line splits into cells.

    >>> is_prose("Invented gas record".split(), spaced=True)
    True
    >>> is_prose("Year temperature salinity".split(), spaced=True)
    False
    """
    tokens = " ".join(cells).split()
    if not tokens or any(_is_time(cell) for cell in cells[:1]):
        return False
    plain = [token.rstrip(".,;:") for token in [tokens[0].lower(), *tokens[1:]]]
    if _SENTENCE.intersection(plain):
        return True
    if not spaced:
        return len(tokens) > 2 * len(cells) and re.search(r"[a-z]{4}\.$", tokens[-1]) is not None
    if any(" " in cell for cell in cells):
        return False
    if _LINKS.intersection(plain) or len(_SHORT.intersection(plain)) > 1:
        return True
    if tokens[0].endswith(":") or re.search(r"[a-z]{5}\.$", tokens[-1]):
        return True
    title = re.fullmatch(r"([A-Z][a-z]{2,} )+([a-z]{3,} ?){2,}", " ".join(tokens))
    return title is not None and not any(map(_is_time, tokens))


def _listed(sheet: Sheet, start: int, width: int, options: ReadOptions) -> Row | None:
    remarks = sheet.remarks | {row.line: " ".join(row.cells) for row in sheet.rows[:start]}
    lines = [tidy(text).strip(',;"') for _, text in sorted(remarks.items())]
    names = _listed_names(lines, width) if options.may_name else None
    return Row(0, names) if names else None


def _listed_names(lines: list[str], width: int) -> list[str] | None:
    """The names in a line like ``fields: a b c``, a plot's legend, a list, or a known heading."""
    legend = [match.groups() for line in lines if (match := _LEGEND.match(line))]
    for axes in (("x", None), ("x", "y")):
        if len(names := [name for axis, name in legend if axis in axes]) == width:
            return names
    for line in reversed(lines):
        for pattern, known in _KNOWN.items():
            if re.search(pattern, line) and len(names := known.split(",")) == width:
                return names
        if match := re.fullmatch(_LIST, line):
            for names in (match[1].split(","), match[1].split()):
                if len(names) == width and not is_prose(names, spaced=False):
                    return [tidy(name) for name in names]
    items = [(int(match[1]), match[2]) for line in lines if (match := _ITEM.fullmatch(line))]
    for start in range(len(items) - width + 1):
        numbers = [number for number, _ in items[start : start + width + 1]]
        if numbers[:width] == list(range(1, width + 1)) and numbers[width:] != [width + 1]:
            names = [name for _, name in items[start : start + width]]
            # Notes and references are numbered too.
            if any("col" in key(line) for line in lines) or any(map(_is_time, names)):
                return names
    return None


def _aligned_names(remarks: Mapping[int, str], first: int, row: str) -> list[str] | None:
    """The names that stand, in one or more lines, above the cells of ``row``, line ``first``."""
    cells = [match.span() for match in re.finditer(r"\S+", row)]
    parts: list[list[str]] = [[] for _ in cells]
    for line in range(first - 1, first - 5, -1):
        text = remarks.get(line, "")
        if re.fullmatch(r"[\s=_-]+", text) and not any(parts):
            continue
        # Two spaces part the names, which shows that the line was laid out and not just written.
        phrases = list(re.finditer(r"\S+( \S+)*", text))
        overlaps = ([min(p.end(), b) - max(p.start(), a) for a, b in cells] for p in phrases)
        homes = [lengths.index(max(lengths)) for lengths in overlaps]
        if len(phrases) < 2 or len(set(homes)) < len(homes):
            break
        for phrase, home in zip(phrases, homes, strict=True):
            parts[home].insert(0, phrase[0])
    names = [" ".join(words) for words in parts]
    # Only the parts of a date go without a name.
    return names if all(names[3:]) and names[-1] and sum(map(bool, names)) > 1 else None


def descriptions(remarks: list[str], names: list[str]) -> dict[str, dict[str, str]]:
    """What the remarks say of each column, as in ``age: years before 1950``.

    NOAA's paleoclimate files describe a column by commas: what, material, error, units, ...
    """
    known = {key(name): name for name in names}
    known |= {f"column {j + 1}": name for j, name in enumerate(names)}
    about: dict[str, dict[str, str]] = {}
    for remark in map(tidy, remarks):
        name, colon, text = remark.partition(":")
        if (match := _DESCRIBED.fullmatch(remark)) and key(match[1]) in known:
            fields = [field.strip() for field in match[2].split(",")]
            if len(fields) > 7:
                said = {"long_name": fields[0], "error": fields[2], "units": fields[3]}
                about[known[key(match[1])]] = said
                continue
        if colon and key(name) in known:
            about.setdefault(known[key(name)], {"long_name": text.strip()})
    return about


def _is_time(name: str) -> bool:
    return is_time_name(name) or key(split_unit(name)[0]) in {"t", *PARTS["year"]}
