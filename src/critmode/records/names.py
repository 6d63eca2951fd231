"""Names from a user's file: tidying, matching and listing them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from critmode.errors import InputError

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u202a-\u202e\ufeff]")
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")


def tidy(name: str) -> str:
    """``name`` without padding, line breaks and invisible characters."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name)).split())


def as_text(label: object) -> str:
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)


def key(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", tidy(name)).casefold()


@lru_cache(maxsize=2**16)
def words(name: str) -> tuple[str, ...]:
    """The lower-case words of a name.

    >>> words("iceAge_b2k (yr B.P.)")
    ('ice', 'age', 'b2k', 'yr', 'bp')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("B.P", "BP").replace("B.C", "BC"))
    return tuple(re.findall(r"[^\W_]+", key(spaced)))


def split_unit(name: str) -> tuple[str, str]:
    """``"Age (ka)"`` as ``("Age", "ka")``."""
    match = _UNIT.search(name)
    return (name[: match.start()], match[1]) if match else (name, "")


def lookup(wanted: str, names: Sequence[str]) -> int | None:
    """The index of ``wanted``, forgiving case, padding and a unit in brackets."""
    for form in (tidy, key, lambda name: key(split_unit(name)[0])):
        hits = [i for i, name in enumerate(names) if form(name) in (tidy(wanted), key(wanted))]
        if len(hits) == 1:
            return hits[0]
    return None


def find(wanted: str, names: Sequence[str], asker: str) -> int:
    """Like :func:`lookup`, but a name that is absent is an error."""
    if (index := lookup(wanted, names)) is None:
        raise InputError(f"{asker} names {wanted!r}, but there is only {listing(names, 20)}.")
    return index


def find_all(wanted: Iterable[str], names: Sequence[str], asker: str = "") -> list[int]:
    """Indices for comma-separated lists of names; a name may itself hold a comma.

    Without an ``asker``, those that are absent are passed over: another file may have them.
    """
    exact: dict[str, int] = {name: j for j, name in enumerate(names)} if wanted else {}
    indices: list[int | None] = []
    for item in wanted:
        index = exact[item] if item in exact else lookup(item, names)
        parts = filter(str.strip, item.split(",")) if index is None else ()
        indices += [index, *(find(p, names, asker) if asker else lookup(p, names) for p in parts)]
    return list(dict.fromkeys(index for index in indices if index is not None))


def listing(items: Iterable[object], limit: int = 8) -> str:
    """The first few of ``items`` and a count of the rest.

    >>> listing("abcd", 2)
    'a, b and 2 more'
    """
    every = list(items)
    shown = ", ".join(t if len(t) <= 80 else t[:79] + "…" for t in map(str, every[:limit]))
    return f"{shown} and {len(every) - limit:,} more" if len(every) > limit else shown


def quoted(names: Iterable[str]) -> str:
    """The first few of ``names``, each in quotes."""
    return listing(map(repr, names), 6)


def count(number: int, noun: str) -> str:
    """``"1 row"``, ``"2,000 rows"``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
