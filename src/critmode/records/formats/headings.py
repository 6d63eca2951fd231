"""The names of a table's columns, where they stand among the remarks above it."""

import re
from collections.abc import Mapping

from critmode.records.names import key, tidy, words
from critmode.records.time.names import PARTS, is_time_name

_SENTENCE = {"the", "these", "this", "those", "are", "was", "were", "we", "our", "been", "which"}
_LINKS = {"of", "for", "from", "with", "and"}
# These are also short for a variable, as `at` is for air temperature.
_SHORT = {"a", "an", "at", "as", "by", "in", "is", "on", "to", "only", "not"}
_LIST = re.compile(r"(?:data[_ ]?)?(?:fields|columns|column[_ ]names|variables)\s*[:=](.*)", re.I)
_ITEM = re.compile(r"(?:col(?:umn|\.)?\s*)?\(?(\d{1,3})[\s.:=)-]+([^\W\d].*|\d.*[a-z]{3}.*)", re.I)
_DESCRIBED = re.compile(r"(\S+)\s+(.*,.*,.*,.*)")

# Headings of several lines, which no rule can divide among the columns: NOAA GML's.
_KNOWN = {
    r"decimal monthly de.season": ("year,month,decimal date,average,deseasonalized,ndays,sdev,unc"),
    r"decimal average interpolated trend": (
        "year,month,decimal date,average,interpolated,trend,ndays"
    ),
    r"yr, mon, day, decimal.*#days 1 yr ago": (
        "year,month,day,decimal,average,ndays,1 year ago,10 years ago,increase since 1800"
    ),
}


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


def listed_names(remarks: Mapping[int, str], width: int) -> list[str] | None:
    """The names in a line like ``fields: a b c``, in a numbered list, or in a known heading."""
    lines = [tidy(text.replace("\t", " ")).strip(',;"') for text in remarks.values()]
    for line in reversed(lines):
        for pattern, known in _KNOWN.items():
            if re.search(pattern, line) and len(names := known.split(",")) == width:
                return names
        if found := _LIST.fullmatch(line):
            for names in (found[1].split(","), found[1].split()):
                if len(names) == width and not is_prose(names, spaced=False):
                    return [tidy(name) for name in names]
    items = [(int(found[1]), found[2]) for line in lines if (found := _ITEM.fullmatch(line))]
    for start in range(len(items) - width + 1):
        numbers = [number for number, _ in items[start : start + width + 1]]
        if numbers[:width] == list(range(1, width + 1)) and numbers[width:] != [width + 1]:
            names = [name for _, name in items[start : start + width]]
            # Notes and references are numbered too.
            if any("col" in key(line) for line in lines) or any(map(_is_time, names)):
                return names
    return None


def aligned_names(remarks: Mapping[int, str], first: int, row: str) -> list[str] | None:
    """The names that stand, in one or more lines, above the cells of ``row``, line ``first``."""
    cells = [found.span() for found in re.finditer(r"\S+", row)]
    parts: list[list[str]] = [[] for _ in cells]
    for line in range(first - 1, first - 5, -1):
        text = remarks.get(line, "")
        if re.fullmatch(r"[\s=_-]+", text) and not any(parts):
            continue
        # Two spaces part the names, which shows that the line was laid out and not just written.
        phrases = list(re.finditer(r"\S+( \S+)*", text))
        homes = [
            max(
                range(len(cells)),
                key=lambda j: min(p.end(), cells[j][1]) - max(p.start(), cells[j][0]),
            )
            for p in phrases
        ]
        if len(phrases) < 2 or len(set(homes)) < len(homes):
            break
        for phrase, home in zip(phrases, homes, strict=True):
            parts[home].insert(0, phrase[0])
    names = [" ".join(own) for own in parts]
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
        if (found := _DESCRIBED.fullmatch(remark)) and key(found[1]) in known:
            fields = [field.strip() for field in found[2].split(",")]
            if len(fields) > 7:
                said = {"long_name": fields[0], "error": fields[2], "units": fields[3]}
                about[known[key(found[1])]] = said
                continue
        if colon and key(name) in known:
            about.setdefault(known[key(name)], {"long_name": text.strip()})
    return about


def _is_time(name: str) -> bool:
    return is_time_name(name) or " ".join(words(name)) in {"t", *PARTS["year"]}
