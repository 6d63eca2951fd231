"""Tables in which time runs along the rows as well as, or instead of, down the columns."""

from critmode.errors import InputError
from critmode.records.dates import month_number, split_date
from critmode.records.formats.table_frame import Table, is_value
from critmode.records.names import count, listing
from critmode.records.notes import Notes
from critmode.records.options import MIN_SAMPLES, ReadOptions
from critmode.records.time_column import is_time_name


def one_row_a_time(table: Table, options: ReadOptions, notes: Notes) -> Table:
    """``table`` with a row for each time."""
    stamps = [j for j, name in enumerate(table.names) if is_value(name)]
    if options.transpose:
        return _transposed(table, stamps, notes)
    if options.time or options.variables:
        return table
    months = [j for j, name in enumerate(table.names) if len(name) < 11 and month_number(name)]
    if [month_number(table.names[j]) for j in months] == list(range(1, 13)) and months[0] == 1:
        return _months_unfolded(table, months, notes)
    labelled = not any(map(is_value, table.columns[0]))
    dated = len(stamps) >= MIN_SAMPLES and split_date(table.names[stamps[0]]) is not None
    if dated or (len(stamps) >= MIN_SAMPLES and labelled):
        raise InputError(
            f"the columns are headed {listing((table.names[j] for j in stamps), 3)}, which look "
            "like times. Pass --transpose if each row is a variable, or else --time."
        )
    return table


def _transposed(table: Table, stamps: list[int], notes: Notes) -> Table:
    if len(stamps) < 2:
        raise InputError("--transpose needs a header of times, as numbers or dates.")
    rows = range(len(table.lines))
    labels = table.columns[0] if stamps[0] else [f"line {line}" for line in table.lines]
    if len(set(labels)) < len(labels):
        raise InputError("--transpose needs a different name at the start of each row.")
    notes.tell(f"took each of {count(len(labels), 'row')} as a variable.")
    time = table.names[0] if stamps[0] and is_time_name(table.names[0]) else "time"
    columns = [[table.columns[j][row] for j in stamps] for row in rows]
    return Table(
        [time, *labels],
        [""] * (1 + len(labels)),
        [[table.names[j] for j in stamps], *columns],
        [j + 1 for j in stamps],
        table.remarks,
    )


def _months_unfolded(table: Table, months: list[int], notes: Notes) -> Table:
    """A climate index as it is often published: a row for each year, a column for each month."""
    others = [name for j, name in enumerate(table.names) if j and j not in months]
    notes.warn(
        "read the twelve month columns as one monthly series"
        f"{f', and dropped {listing(others)}' if others else ''}. To keep them apart, pass "
        f"--time {table.names[0]!r}."
    )
    cells = [(row, month) for row in range(len(table.lines)) for month in range(12)]
    columns = [
        [table.columns[0][row] for row, _ in cells],
        [str(month + 1) for _, month in cells],
        [table.columns[months[month]][row] for row, month in cells],
    ]
    lines = [table.lines[row] for row, _ in cells]
    return Table(["year", "month", "value"], [""] * 3, columns, lines, table.remarks)
