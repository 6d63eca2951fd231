"""Numbers and missing values as people spell them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from critmode.arrays import Array
from critmode.errors import InputError, use
from critmode.records.options import ReadOptions

_MISSING = re.compile(
    r"|[-–—.?*_/]+|[-+]?(nan|inf|infinity|∞)|n\.?[/ ]?[ad]\.?|<na>|nat|null|none|nil|\\n"
    r"|missing|no ?data|k\.a\.|#[\w/ ]+[!?]|#n/?[av]|#+|-?1\.#(ind|inf|qnan)0*",
    re.IGNORECASE,
)
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_SPELLINGS = {
    ".": re.compile(rf"[-+]?(?:\d+\.?\d*|\.\d+|[1-9]\d?\d?(?:[, ']\d{{3}})+(?:\.\d*)?){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:\d+,?\d*|,\d+|[1-9]\d?\d?(?:[. ']\d{{3}})+(?:,\d*)?){_EXPONENT}"),
}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\x00": None})
_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def readings(cell: str) -> dict[str, float]:
    """The value of ``cell`` under each decimal mark that makes it a number.

    >>> readings("1,5"), readings("(2.25)"), readings("1,234")
    ({',': 1.5}, {'.': -2.25}, {'.': 1234.0, ',': 1.234})
    """
    text = unicodedata.normalize("NFKC", cell).translate(_SIGNS).removesuffix("%").strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    by_mark = {}
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(text):
            bare = re.sub("[, ']" if mark == "." else "[. ']", "", text)
            by_mark[mark] = float(bare.replace(",", ".").lower().replace("d", "e"))
    return by_mark


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of ``cells`` can only be read with."""
    return {next(iter(by_mark)) for cell in set(cells) if len(by_mark := readings(cell)) == 1}


def parse_numbers(
    cells: Sequence[str], name: str, at: Callable[[int], str], marks: set[str], options: ReadOptions
) -> Array | None:
    """The column as floats, NaN where missing, or None if it is text.

    ``marks`` are the decimal marks seen anywhere in the table; they settle cells like 1,234.
    """
    declared = {text.strip().casefold() for text in options.missing}
    if (plain := _plain(cells, marks, options)) is not None:
        return _without(plain, declared)
    filled = (cell for cell in set(cells) if not (is_missing(cell) or cell.casefold() in declared))
    by_cell = {cell: readings(cell) for cell in filled}
    strays = [row for row, cell in enumerate(cells) if by_cell.get(cell) == {}]
    if len(strays) > sum(bool(by_cell.get(cell)) for cell in cells):
        return None
    if strays:
        row = strays[0]
        others = f", as do {len(strays) - 1} more" if len(strays) > 1 else ""
        raise InputError(
            f"{at(row)} has text, {cells[row]!r}, in the numeric column {name!r}{others}.",
            use("if it stands for no value", missing=sorted({cells[i] for i in strays})[:9]),
            use("to leave the column out", exclude=name),
        )
    unambiguous = {next(iter(values)) for values in by_cell.values() if len(values) == 1}
    mark = options.decimal or _settle(cells, by_cell, unambiguous, marks)
    if mark is None:
        row = next(i for i, c in enumerate(cells) if len(set(by_cell.get(c, {}).values())) > 1)
        point, comma = by_cell[cells[row]].values()
        cause = f"{cells[row]!r} in {at(row)}, column {name!r}, could be {point:g} or {comma:g}."
        raise InputError(cause, use(decimal="point"), use(decimal="comma"))
    value = {cell: both.get(mark, next(iter(both.values()))) for cell, both in by_cell.items()}
    return _without(np.array([value.get(cell, np.nan) for cell in cells]), declared)


def _plain(cells: Sequence[str], marks: set[str], options: ReadOptions) -> Array | None:
    """The quick way, for a column of bare numbers in a table that has one decimal mark."""
    text, known = "\n".join(cells), {options.decimal} if options.decimal else marks
    if known == {","} and "." not in text:
        text = text.replace(",", ".")
    elif "," in known or _looks_grouped(cells, options):
        return None
    spelled = ["nan" if cell in ("", "NA") else cell for cell in text.split("\n")]
    # float() would read the label 1_2 as twelve.
    if "_" in text or len(spelled) != len(cells):
        return None
    try:
        return np.array(spelled, dtype=float)
    except ValueError:
        return None


def _settle(
    cells: Sequence[str],
    by_cell: dict[str, dict[str, float]],
    unambiguous: set[str],
    marks: set[str],
) -> str | None:
    doubtful = [cell for cell, values in by_cell.items() if len(set(values.values())) > 1]
    if not doubtful:
        return "."
    evidence = unambiguous or marks
    if len(evidence) == 1:
        return next(iter(evidence))
    only_points = "," not in marks and not any("," in cell for cell in doubtful)
    return "." if only_points and not _looks_grouped(cells, ReadOptions()) else None


def _looks_grouped(cells: Sequence[str], options: ReadOptions) -> bool:
    """Whether the column is like 987, 1.012, 1.230: whole numbers with a point at the thousands."""
    if options.decimal:
        return False
    plain, dotted = [], []
    for cell in cells:
        if _GROUPED.fullmatch(cell):
            dotted.append(abs(float(cell)))
        elif re.fullmatch(r"-?\d{1,3}", cell):
            plain.append(abs(float(cell)))
        elif not is_missing(cell):
            return False
    return bool(plain and dotted) and bool(np.median(plain) > 10 * np.median(dotted))


def missing_numbers(declared: Iterable[str]) -> list[float]:
    """Those of the user's missing-value codes that are numbers."""
    return [next(iter(by_mark.values())) for text in declared if (by_mark := readings(text))]


def _without(values: Array, declared: set[str]) -> Array:
    for code in (np.inf, -np.inf, *missing_numbers(declared)):
        values[values == code] = np.nan
    return values
