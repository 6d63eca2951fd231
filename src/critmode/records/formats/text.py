"""Splitting a text file into rows of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

from charset_normalizer import from_bytes

from critmode.errors import InputError, use
from critmode.records.formats.sheet import Row, Sheet
from critmode.records.notes import Notes
from critmode.records.options import MAX_ROWS, ReadOptions, check_rows
from critmode.records.tables.table import is_value

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
# Of a longer file, only this many lines at the top and the bottom are looked at cell by cell.
HEAD, TAIL = 2000, 50
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
# A spreadsheet's #N/A at the start of a line is a cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|[%!@&]|//|```|HDR\*?(?=\s|$|,+$))')
_MARK = re.compile(r'^\s*"?(HDR|[#%/!*@]+)[ \t#%/!*]*')
_FILLED = re.compile(r"[^\s#][^\n]*")
# NSIDC ends each row with a list of files, which holds commas but is not always quoted.
_BARE_LIST = re.compile(r"(?<=,) *(\['[^\"\n]*'\]) *$", re.MULTILINE)
# A no-break space between digits groups thousands; anywhere else it separates.
_TOKEN = re.compile(r'"([^"]*)"|((?:\S|(?<=\d)[\xa0\u202f](?=\d{3}))+)')


def read_text(stored: bytes, options: ReadOptions, notes: Notes, *, whole: bool) -> Sheet:
    """The rows and comments of a delimited or whitespace table; unless ``whole``, of its ends."""
    text = _decode(stored, options.encoding, notes)
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    # Refused before they are split, which is what takes the time and the memory.
    if (length := text.count("\n")) > 2 * MAX_ROWS:
        check_rows(length, "lines", MAX_ROWS)
    most = options.most_rows + 10_000
    if length > most and any(islice(_FILLED.finditer(text), most, None)):
        check_rows(most, "rows", options.most_rows, exact=False)
    text, bulk = _BARE_LIST.sub(r'"\1"', text) if "['" in text else text, ""
    if length > 2 * HEAD and not whole:
        *head, rest = text.split("\n", HEAD)
        bulk, *tail = rest.rsplit("\n", TAIL)
        text = "\n".join([*head, *tail])
    lines, raw = list(io.StringIO(text)), {}
    declared = re.fullmatch(r'"?sep=(.)"?\n', lines[0], re.IGNORECASE) if lines else None
    lines[:1] = ["\n"] if declared else lines[:1]
    in_block = False
    for index, line in enumerate(lines):
        in_block = in_block or line.startswith("/*")
        if in_block or _COMMENT.match(line):
            raw[index + 1], lines[index] = line.rstrip(), "\n"
        in_block = in_block and not line.rstrip().endswith("*/")
    delimiter = DELIMITERS.get(options.delimiter or "", options.delimiter)
    delimiter = delimiter or (declared and declared[1]) or _sniff(lines, options)
    if len(delimiter) != 1:
        raise InputError(f"a delimiter is one character or one of {', '.join(DELIMITERS)}.")
    name = next((name for name, mark in DELIMITERS.items() if mark == delimiter), repr(delimiter))
    notes.tell(f"read as {name}-separated text.")
    remarks = {n: _MARK.sub(lambda mark: " " * mark.end(), text) for n, text in raw.items()}
    comments = [Row(n, _split([t.lstrip()], delimiter)[0].cells) for n, t in remarks.items()]
    # A lone # may also be the name of a column of row numbers.
    marked = (Row(n, _split([t], delimiter)[0].cells) for n, t in raw.items() if "#" in t[:2])
    comments += [row for row in marked if row.cells[:1] == ["#"] and delimiter != " "]
    unsplit = bulk.count("\n") + 1 if bulk else 0
    rows = [
        Row(n + unsplit * (n > HEAD), cells) for n, cells in _split(lines, delimiter) if any(cells)
    ]
    top = next((line for line in lines if line.strip()), "")
    return Sheet(
        rows, sorted(comments), remarks, delimiter, top, bulk=(HEAD, bulk) if bulk else (0, "")
    )


def _decode(stored: bytes, encoding: str | None, notes: Notes) -> str:
    encoding = encoding or next((e for mark, e in _MARKS.items() if stored.startswith(mark)), None)
    if stored.endswith(bytes(64)) and 0 not in stored[:64]:
        raise InputError("the file ends in zero bytes, as a truncated copy does. Copy it again.")
    head = stored[:4096]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if not encoding and high_bytes.count(0) > 0.7 * len(high_bytes) > 0.35 * head.count(0):
            encoding = name
    if not encoding and len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 0.05 * len(head):
        raise InputError(
            "this is a binary file of a kind that critmode does not read. It reads text tables, "
            "xlsx, Parquet, NetCDF, Zarr, and MATLAB and R files."
        )
    try:
        text = stored.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"{encoding} is not a known encoding.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"it is truncated, or its encoding is not {encoding}.", use(encoding=None)
            ) from error
        text = _decode_legacy(stored, notes)
    return text.replace("\x00", "").replace("\ufeff", "").removesuffix("\x1a")


def _decode_legacy(stored: bytes, notes: Notes) -> str:
    # Digits are the same in every code page, so a wrong guess can only garble names.
    unusual = b"\n".join(line for line in stored.splitlines() if not line.isascii())[:100_000]
    western = not re.search(rb"[\x80-\xff]{3}", unusual)
    pages = ["cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1252"]
    guess = None if western else from_bytes(unusual, cp_isolation=pages).best()
    encoding = guess.encoding if guess else "cp1252"
    notes.warn(
        f"the file is not UTF-8, so it was read as {encoding}.",
        use("if names look wrong", encoding=None),
    )
    # Line by line, since a file edited on two systems can be partly UTF-8.
    lines = ((line, line.decode(errors="replace")) for line in stored.splitlines(keepends=True))
    return "".join(b.decode(encoding, "replace") if "\ufffd" in t else t for b, t in lines)


def _sniff(lines: list[str], options: ReadOptions) -> str:
    # The later lines, as titles and remarks stand at the top; and their first cells only.
    later = (filled := [line[:5000] for line in lines if line.strip()])[len(filled) // 3 :]
    sample = [t.replace('"', "", t.count('"') % 2) for t in later[:: max(1, len(later) // 60)]]
    shares = {}
    for delimiter in DELIMITERS.values():
        rows = [_split([line], delimiter)[0].cells for line in sample]
        if Counter(map(len, rows))[1] <= 0.4 * len(rows):
            cells = [cell for row in rows for cell in row[:50] if cell]
            shares[delimiter] = sum(map(is_value, cells)) / max(1, len(cells))
    if shares.get(" ", 0) > shares.get(",", 1) and shares[" "] > 0.9:
        del shares[","]
    if options.decimal == "," and next(iter(shares), "") == "," and '"' not in "".join(sample):
        del shares[","]
    # With one column there is nothing to split.
    return next(iter(shares), "\t")


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        tokens = (_TOKEN.findall(line.strip()) for line in lines)
        return [
            Row(n, [quoted or bare for quoted, bare in pairs]) for n, pairs in enumerate(tokens, 1)
        ]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num - line > 20:
                raise csv.Error
            rows.append(Row(line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"line {line} opens a quote that is not closed, or has an overlong cell."
        raise InputError(cause) from error
    return rows
