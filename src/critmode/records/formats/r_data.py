"""The data frames, time series and vectors of R's .rds and .RData files."""

import re
import struct
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

# In R's binary format: the flags of a character vector, a length from 256, and its first string.
_TEXTS = re.compile(rb"\0\0[\0-\3]\x10(?!\0\0\0)(\0...)(?=\0[\0-\7].\t)", re.DOTALL)
_STRING, _LATIN = struct.Struct(">ii"), 1 << 14


def r_objects(stored: bytes) -> Any:
    """The one object in the file, or all by their names.

    rdata takes some 30 µs for each string. So long character vectors are cut out and decoded here,
    and are put back into the objects that own them.
    """
    shortened, texts = _without_texts(stored)
    with suppress(Exception):
        objects = _converted(shortened, texts)
        if not texts:
            return objects
    return _converted(stored, {})


def _without_texts(stored: bytes) -> tuple[bytes, dict[str, Any]]:
    """``stored`` with one token in place of each long character vector, and what they stand for."""
    parts, texts, done = [], dict[str, Any](), 0
    for match in _TEXTS.finditer(stored):
        at, cells = match.end(), []
        # Numbers may look like the start of a vector by chance, but not like all of one.
        with suppress(struct.error, ValueError):
            for _ in range(int.from_bytes(match[1])):
                flags, size = _STRING.unpack_from(stored, at)
                if flags & 255 != 9:
                    raise ValueError
                cells.append(stored[at : (at := at + 8 + (size if size > 0 else 0))])
            codes, distinct = pd.factorize(np.array(cells, object))
            # A short vector without repeats may name the columns, which rdata needs at once.
            if match.start() < done or len(distinct) == len(cells) < 5000:
                continue
            token = f"critmode vector {len(texts)}"
            texts[token] = np.array([*map(_decoded, distinct)], object)[codes]
            parts += [stored[done : match.start(1)], struct.pack(">iii", 1, 0x40009, len(token))]
            parts, done = [*parts, token.encode()], at
    return b"".join([*parts, stored[done:]]), texts


def _decoded(cell: bytes) -> str | None:
    flags, size = _STRING.unpack_from(cell)
    return None if size < 0 else cell[8:].decode("latin-1" if flags & _LATIN else "utf-8")


def _converted(stored: bytes, texts: dict[str, Any]) -> Any:
    """What rdata makes of ``stored``. The ``texts`` that find their owner are taken out."""
    import rdata

    def restored(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: restored(item) for name, item in value.items()}
        lone = isinstance(value, np.ndarray) and value.shape == (1,) and value.dtype.kind == "U"
        return texts.pop(value[0], value) if lone else value

    def build(constructor: Any, value: Any, attrs: Mapping[str, Any]) -> Any:
        labels = {name: restored(attrs[name]) for name in ("row.names", "levels") if name in attrs}
        return constructor(restored(value), {**attrs, **labels})

    said: dict[str, Any] = {}
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "POSIXct": _times, "integer64": _integers}
    classes["Date"] = lambda days, _: pd.to_datetime(filled(days), unit="D")
    classes["POSIXlt"] = _parts
    classes |= dict.fromkeys(
        ("ts", "zoo", "xts"), lambda values, attrs: _series(values, said | attrs)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = rdata.parser.parse_data(stored)
        # xts keeps its zone among the attributes of its index, which rdata would drop.
        node = parsed.object.attributes
        while node and node.value:
            tag, node = node.value
            said |= rdata.conversion.convert(tag.attributes) if tag.attributes else {}
        classes = {name: partial(build, constructor) for name, constructor in classes.items()}
        return restored(rdata.conversion.convert(parsed, classes, default_encoding="utf-8"))


def filled(numbers: Any) -> Any:
    return np.ma.filled(np.ma.asarray(numbers, dtype=float), np.nan)


def _times(seconds: Any, attrs: Mapping[str, Any]) -> pd.DatetimeIndex:
    zone = str(np.ravel(attrs.get("tzone", ""))[0]) or "UTC"
    return pd.to_datetime(filled(seconds), unit="s", utc=True).tz_convert(zone)


def _parts(named: Mapping[str, Any], _: Any) -> Any:
    day = {"year": named["year"] + 1900, "month": named["mon"] + 1, "day": named["mday"]}
    return pd.to_datetime(
        day | {"h": named["hour"], "m": named["min"], "s": named["sec"]}
    ).to_numpy()


def _integers(doubles: Any, _: Any) -> Any:
    """bit64 keeps each integer in the bits of a double, and the lowest for NA."""
    whole = np.ma.getdata(doubles).astype(float).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)


def _series(values: Any, attrs: Mapping[str, Any]) -> pd.DataFrame:
    names = values[values.dims[-1]].values if hasattr(values, "dims") else None
    frame = pd.DataFrame(filled(values), columns=names)
    if "tsp" in attrs:
        time = attrs["tsp"][0] + np.arange(len(frame)) / attrs["tsp"][2]
    elif "xts" in attrs["class"]:
        time = _times(attrs["index"], attrs)
    else:
        time = attrs["index"]
    frame = frame.add_prefix("value ") if names is None else frame
    return frame.set_axis(pd.Index(time, name="time"))
