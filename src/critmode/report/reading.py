"""How a record was read: for ``critmode inspect``, for a notebook, and for every report."""

from collections.abc import Mapping
from html import escape
from typing import Any

from critmode.records.names import count, listing
from critmode.records.time.units import plural

_MOST_COLUMNS, _MOST_SPANS = 60, 8


def overview(reading: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The header, the time, and the span and step of each record, as topics and their text."""
    time, choices = reading["time"], reading.get("found", {})
    rows = [("Header", choices["header"])] if "header" in choices else []
    unit = plural(time["unit"]) or "an unknown unit"
    kind = {"date": "dates, counted in", "age": "ages in"}.get(time["kind"], "numbers in")
    calendar = time.get("calendar", "standard").replace("proleptic_gregorian", "standard")
    what = "the row number" if time["kind"] == "rows" else f"{time['name']}: {kind} {unit}"
    rows.append(("Time", what + f", in the {calendar} calendar" * (calendar != "standard")))
    rows.append(("Direction", reading["facts"][0]))
    for role, spans in reading["segments"].items():
        for span in spans[:_MOST_SPANS]:
            text = f"{span['name']}: " * bool(span["name"]) + count(span["rows"], "sample")
            text += f" from {span['first']} to {span['last']}"
            text += f", usually {_step(span['step'], time)} apart"
            if span["widest_step"] > 1.5 * span["step"]:
                text += f"; widest step {_step(span['widest_step'], time)}"
                text += f", after {span['widest_after']}"
            rows.append((role.capitalize(), text))
        if more := len(spans[_MOST_SPANS:]):
            rows.append((role.capitalize(), f"and {count(more, 'more segment')}"))
    if "drivers" in reading:
        rows.append(("Drivers", listing(reading["drivers"])))
    if pulses := reading.get("pulses"):
        rows.append(("Pulses", f"{len(pulses['at']):,}, at {listing(pulses['at'])}"))
    if control := reading.get("control"):
        span = f"from {control['lowest']:g} to {control['highest']:g} {control['unit']}"
        rows.append(("Control", f"{control['name']}, {span.strip()}"))
    return rows


def roles(reading: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """Each column or variable with its role and the reason, but only so many of one role."""
    time, options = reading["time"], reading["options"]
    why = reading.get("found", {}).get("time", "")
    rows = [(time["name"], "time", why)] * (time["kind"] != "rows")
    state = "as asked" if options.get("variables") else "it holds numbers, and has no other role"
    rows += [(name, "state", state) for name in reading["quantities"]]
    rows += [
        (name, entry["role"], entry["why"]) for name, entry in reading.get("set_aside", {}).items()
    ]
    for kind, names in reading["dropped"].items():
        rows += [(name, "dropped", kind) for name in names if kind != "text"]
    for option in ("exclude", "where", "segments", "spread"):
        given = options.get(option) or []
        for name in [given] if isinstance(given, str) else given:
            rows.append(
                (name, "dropped" if option == "exclude" else "label", f"as asked ({option})")
            )
    shown = []
    for role in dict.fromkeys(role for _, role, _ in rows):
        with_role = [row for row in rows if row[1] == role]
        shown += with_role[:_MOST_COLUMNS]
        shown += [(f"and {len(with_role) - _MOST_COLUMNS:,} more", role, "")] * (
            len(with_role) > _MOST_COLUMNS
        )
    return shown


def reading_lines(reading: Mapping[str, Any]) -> list[str]:
    table = [("Column", "Role", "Why"), *roles(reading)]
    name, role = (min(40, max(len(row[k]) for row in table)) for k in (0, 1))
    lines = [f"{topic + ':':<11}{text}" for topic, text in overview(reading)]
    lines += ["", *(f"{a:<{name}}  {b:<{role}}  {c}".rstrip() for a, b, c in table), ""]
    lines += [*reading["facts"][1:], *(f"Warning: {text}" for text in reading["warnings"])]
    # Names from a file must not steer the terminal.
    return ["".join(mark if mark.isprintable() else " " for mark in line) for line in lines]


def reading_html(reading: Mapping[str, Any]) -> str:
    """The same as HTML, in which all text is escaped."""

    def table(rows: list[Any], head: str = "") -> str:
        cells = (
            f"<th>{escape(first)}</th>" + "".join(f"<td>{escape(cell)}</td>" for cell in rest)
            for first, *rest in rows
        )
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        return f'<div class="scroll"><table class="reading">{head}{body}</table></div>'

    said = [*reading["facts"][1:], *(f"Warning: {text}" for text in reading["warnings"])]
    return (
        "<style>.reading th, .reading td { text-align: left; white-space: normal }</style>"
        + table(overview(reading))
        + table(roles(reading), "<thead><tr><th>Column</th><th>Role</th><th>Why</th></tr></thead>")
        + f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in said)}</ul>"
    )


def _step(step: float, time: Mapping[str, Any]) -> str:
    """A step in a unit in which people say it."""
    unit = time["unit"]
    finer = {"year": ("month", 12), "day": ("hour", 24)}
    if time["kind"] == "date" and step < 0.999 and unit in finer:
        unit, step = finer[unit][0], step * finer[unit][1]
    elif time["kind"] == "date" and unit == "second" and step >= 60:
        unit, step = "minute", step / 60
    return f"{step:.4g} {unit if f'{step:.4g}' == '1' else plural(unit)}".strip()
