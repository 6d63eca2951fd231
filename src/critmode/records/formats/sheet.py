"""The rows of a text file or a worksheet, before it is known which of them are the table."""

from typing import NamedTuple


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """``delimiter`` is None for a workbook. ``missing`` are the codes that its archive uses.

    ``comments`` are split like the rows. ``remarks`` are the same lines whole, by their number,
    with spaces in place of the comment mark; ``top`` is the first other line, as it stands.
    """

    rows: list[Row]
    comments: list[Row]
    remarks: dict[int, str]
    delimiter: str | None
    top: str = ""
    missing: tuple[str, ...] = ()
