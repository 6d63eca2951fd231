"""The command's reading options as Python's keywords, in calls and in messages."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from critmode.errors import InputError
from critmode.records.options import CHOICES, INTERNAL, ReadOptions

_DEFAULTS = {f.name: f.default for f in fields(ReadOptions) if f.name not in INTERNAL}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_FLAG = re.compile(r"--([a-z]+(?:-[a-z]+)*)(?:[ =]('[^']*'|[^\s;:)]*[^\s,.;:)]))?")
# After an option, these go on with the sentence and are not its value.
_PROSE = {"and", "or", "to", "if", "with", "names", "takes", "take", "needs", "overrides", "apply"}
_PROSE |= {"cannot", "would", "keeps"}


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """Check the keywords of :func:`critmode.read`, and spell their values as the command does."""
    options: dict[str, Any] = {}
    for name, value in given.items():
        if name not in _DEFAULTS:
            near = get_close_matches(name, _DEFAULTS, 1)
            hint = f"Is {near[0]} meant?" if near else f"It takes {', '.join(_DEFAULTS)}."
            raise InputError(f"read has no option {name!r}. {hint}")
        if value is None:
            continue
        if isinstance(value, Mapping):
            value = [f"{column}={_wanted(wanted)}" for column, wanted in value.items()]
        items = [str(item) for item in value] if _is_many(value) else [str(value)]
        if isinstance(_DEFAULTS[name], bool):
            options[name] = bool(value)
        elif isinstance(_DEFAULTS[name], tuple):
            options[name] = tuple(",".join(items).split(",") if name == "segments" else items)
        else:
            options[name] = ",".join(items)
        choices = _DECIMALS if name == "decimal" else CHOICES.get(name)
        if choices and options[name] not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}.")
    if "header" in options:
        if not options["header"].isdigit():
            raise InputError(f"header must be the number of a line, or 0; got {given['header']!r}.")
        options["header"] = int(options["header"])
    options["decimal"] = _DECIMALS.get(options.get("decimal", ""))
    return ReadOptions(**options)


def in_python(text: str) -> str:
    """A message of the command, with keywords in place of its options.

    >>> in_python("Pass --time-direction forward, --average-repeats or list it in --variables.")
    "Pass time_direction='forward', average_repeats=True or list it in variables=."
    """

    def keyword(found: re.Match[str]) -> str:
        name, value = found[1].replace("-", "_"), found[2]
        if name not in _DEFAULTS:
            return found[0]
        rest = f" {value}" if value else ""
        if isinstance(_DEFAULTS[name], bool):
            return f"{name}=True{rest}"
        if not value or value in _PROSE:
            return f"{name}={rest}"
        return f"{name}={value if value[0] == chr(39) or name == 'header' else repr(value)}"

    def joined(found: re.Match[str]) -> str:
        return f"where=[{found[0].removeprefix('where=').replace(' where=', ', ')}]"

    return re.sub(r"where='[^']*'( where='[^']*')+", joined, _FLAG.sub(keyword, text))


def with_read(text: str) -> str:
    """The same, for an object that was passed to ``analyze``, which lacks most of the keywords."""
    said = re.sub(r"\bline(s? \d)", r"row\1", in_python(text))
    options = {found[1] for found in _FLAG.finditer(text)} - {"time", "segments"}
    return (
        f"{said} (Reading options go to critmode.read, whose result analyze takes.)"
        if options
        else said
    )


@contextmanager
def python_errors(translate: Any = in_python) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (translate(str(error)),)
        raise


def _is_many(value: Any) -> bool:
    return not isinstance(value, str) and hasattr(value, "__iter__")


def _wanted(value: Any) -> str:
    if isinstance(value, slice):
        return "..".join("" if end is None else str(end) for end in (value.start, value.stop))
    return ",".join(map(str, value)) if _is_many(value) else str(value)
