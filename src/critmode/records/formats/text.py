"""Splitting a text file into rows of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from charset_normalizer import from_bytes

from critmode.errors import InputError
from critmode.records.formats.kinds import content
from critmode.records.formats.sheet import Row, Sheet
from critmode.records.notes import Notes
from critmode.records.options import MAX_ROWS, MAX_SAMPLES, ReadOptions, check_rows
from critmode.records.tables.table import is_value

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A spreadsheet's #N/A at the start of a line is a cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|!|```|HDR\*?(?=\s|$|,+$))')
_MARK = re.compile(r'\s*"?(HDR|[#%/!*]+)[ \t#%/!*]*')
_FILLED_LINE = re.compile(r"[^\s#][^\r\n]*")
# NSIDC ends each row with a list of files, which holds commas but is not always quoted.
_BARE_LIST = re.compile(r"(?<=,) *(\['[^\"\n]*'\]) *$", re.MULTILINE)
# A no-break space between digits groups thousands; anywhere else it separates.
_TOKEN = re.compile(r'"([^"]*)"|((?:\S|(?<=\d)[\xa0\u202f](?=\d{3}))+)')


def read_text(path: Path, options: ReadOptions, notes: Notes) -> Sheet:
    """The rows and comments of a delimited or whitespace table, which may be compressed."""
    text = _decode(content(path), options.encoding, notes)
    _check_length(text, options)
    if "['" in text:
        text = _BARE_LIST.sub(r'"\1"', text)
    lines = list(io.StringIO(text, newline=None))
    declared = re.fullmatch(r'"?sep=(.)"?\n', lines[0], re.IGNORECASE) if lines else None
    if declared:
        lines[0] = "\n"
    remarks = {}
    in_block = False
    for index, line in enumerate(lines):
        in_block = in_block or line.startswith("/*")
        if in_block or _COMMENT.match(line):
            remarks[index + 1] = _unmarked(line.rstrip())
            lines[index] = "\n"
        in_block = in_block and not line.rstrip().endswith("*/")
    delimiter = (
        DELIMITERS.get(options.delimiter or "", options.delimiter)
        or (declared and declared[1])
        or _sniff([line for line in lines if line.strip()], options)
    )
    if len(delimiter) != 1:
        raise InputError(f"--delimiter takes one character or one of {', '.join(DELIMITERS)}.")
    name = next((name for name, mark in DELIMITERS.items() if mark == delimiter), repr(delimiter))
    notes.tell(f"read as {name}-separated text.")
    comments = [Row(n, _split([text.lstrip()], delimiter)[0].cells) for n, text in remarks.items()]
    top = next((line for line in lines if line.strip()), "")
    return Sheet(_split(lines, delimiter), comments, remarks, delimiter, top)


def _check_length(text: str, options: ReadOptions) -> None:
    """Refuse too many rows before they are split, which is what takes the time and the memory."""
    limit = MAX_ROWS if options.chooses_rows() else MAX_SAMPLES
    if (ends := max(text.count("\n"), text.count("\r"))) > 2 * MAX_ROWS:
        check_rows(ends, "lines", MAX_ROWS)
    # Titles and remarks are allowed for here; the rows themselves are counted later.
    elif ends > (most := limit + 10_000) and any(islice(_FILLED_LINE.finditer(text), most, None)):
        check_rows(most, "rows", limit, exact=False)


def _unmarked(line: str) -> str:
    mark = _MARK.match(line)
    return " " * mark.end() + line[mark.end() :] if mark else line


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
        raise InputError(f"--encoding {encoding} is not a known encoding.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"the text is truncated or is not {encoding}. Give its encoding with --encoding."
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
    notes.warn(f"not UTF-8, so read as {encoding}. If names look wrong, give --encoding.")
    # Line by line, since a file edited on two systems can be partly UTF-8.
    lines = []
    for line in stored.splitlines(keepends=True):
        try:
            lines.append(line.decode("utf-8"))
        except UnicodeError:
            lines.append(line.decode(encoding, errors="replace"))
    return "".join(lines)


def _sniff(lines: list[str], options: ReadOptions) -> str:
    # The later lines, as titles and remarks stand at the top.
    later = lines[len(lines) // 3 :]
    sample = later[:: max(1, len(later) // 60)]
    shares = {}
    for delimiter in DELIMITERS.values():
        rows = [
            _split([line.replace('"', "", line.count('"') % 2)], delimiter)[0] for line in sample
        ]
        widths = Counter(len(row.cells) for row in rows)
        if widths[1] <= 0.4 * len(rows):
            cells = [cell for row in rows for cell in row.cells[:50] if cell]
            shares[delimiter] = sum(map(is_value, cells)) / max(1, len(cells))
    if shares.get(" ", 0) > shares.get(",", 1) and shares[" "] > 0.9:
        del shares[","]
    if options.decimal == "," and next(iter(shares), "") == "," and '"' not in "".join(sample):
        del shares[","]
    # With one column there is nothing to split.
    return next(iter(shares), "\t")


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        return [
            Row(index + 1, [quoted or bare for quoted, bare in _TOKEN.findall(line.strip())])
            for index, line in enumerate(lines)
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
        raise InputError(
            f"line {line} opens a quote that is not closed, or has an overlong cell."
        ) from error
    return rows
