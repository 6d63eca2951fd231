"""Which columns and variables are the system's state, and what the others are."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from critmode.arrays import Array
from critmode.records.cleaning import conventions as known
from critmode.records.names import split_unit, words
from critmode.records.time.names import PARTS, ZONE_COLUMNS, is_time_name, may_be_measured

# A role, and the reason for it.
Role = tuple[str, str]

_RULES = [(rule, re.compile(rule.pattern)) for rule in known.CONVENTIONS]
# One search tells that most names fit no rule.
_ANY_RULE = re.compile("|".join(f"(?:{rule.pattern})" for rule in known.CONVENTIONS))
_STATISTICS = {"mean", "avg", "average", "median", "sd", "std", "se", "stdev", "stddev", "sem"}
_MOST_CODES = 12


@dataclass(frozen=True)
class Quantity:
    """A numeric column or variable. ``sample`` gives its values, or some if they are many."""

    name: str
    sample: Callable[[], Array]
    unit: str = ""
    attrs: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def values(self) -> Array:
        return self.sample().ravel()

    @cached_property
    def finite(self) -> Array:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def words(self) -> tuple[str, ...]:
        return _words(split_unit(self.name)[0])


def assign_roles(
    quantities: Sequence[Quantity], names: Sequence[str] = (), pointed: dict[str, str] | None = None
) -> dict[str, Role]:
    """The role of each quantity that is not state.

    ``names`` are all that the source has. ``pointed`` holds, for a name that another variable's CF
    attribute lists, that attribute.

    >>> noise = lambda: np.random.default_rng(0).random(50)
    >>> assign_roles([Quantity(name, noise) for name in ("NEE", "NEE_QC", "water quality")])
    {'NEE_QC': ('flag', 'by its name')}
    """
    roles, doubtful = {}, set()
    for quantity in quantities:
        attribute = (pointed or {}).get(quantity.name)
        role = _by_attributes(quantity.attrs)
        if role is None and attribute and attribute != "ancillary_variables":
            role = known.POINTING_ATTRIBUTES[attribute], f"listed in {attribute}"
        role = role or _by_name(quantity, quantities, names) or _by_description(quantity)
        if role is None and attribute:
            kind = known.FLAG if _codes(quantity, ()) else known.POINTING_ATTRIBUTES[attribute]
            role = kind, f"listed in {attribute}"
        if role:
            roles[quantity.name] = role
            if role[0] in (known.UNCERTAINTY, known.COUNT, known.LABEL) and not attribute:
                doubtful.add(quantity.name)
    # With no state for it to describe, a spread or a count is itself what was measured.
    if len(roles) == len(quantities):
        return {name: role for name, role in roles.items() if name not in doubtful}
    return roles


def may_describe(name: str) -> bool:
    """Whether a name could be that of an uncertainty or a count of samples."""
    spelling, roles = " ".join(_words(split_unit(name)[0])), (known.UNCERTAINTY, known.COUNT)
    return any(rule.role in roles and pattern.fullmatch(spelling) for rule, pattern in _RULES)


def text_role(name: str) -> Role:
    """The role of a column or variable that holds no numbers."""
    spelling = " ".join(_words(name))
    fitting = (rule.role for rule, pattern in _RULES if pattern.fullmatch(spelling))
    role = next((role for role in fitting if role in (known.FLAG, known.IDENTIFIER)), known.LABEL)
    return known.TIME if spelling in ZONE_COLUMNS else role, "it holds text"


def marks_gaps(attrs: Mapping[str, Any]) -> bool:
    """Whether ``flag_values`` stand among measurements, as for land in a sea-ice concentration."""
    flags = np.atleast_1d(attrs.get("flag_values", []))
    if not flags.size or flags.dtype.kind not in "fiu":
        return False
    low, high = attrs.get("valid_range", (flags.min(), attrs.get("valid_max", flags.max())))
    return bool(((flags < low) | (flags > high)).all() or attrs.get("scale_factor", 1) != 1)


def _by_attributes(attrs: Mapping[str, Any]) -> Role | None:
    for attribute, role in known.OWN_ATTRIBUTES.items():
        if attribute in attrs and not marks_gaps(attrs):
            return role, f"it has {attribute}"
    last = str(attrs.get("standard_name", "")).rpartition(" ")[2]
    for pattern, role in known.STANDARD_NAMES.items():
        if re.fullmatch(pattern, last):
            return role, f"its standard name is {last}"
    if " since " in str(attrs.get("units", "")):
        return known.TIME, "by its unit"
    if "holds" in attrs:
        return known.LABEL, f"its type is {attrs['holds']}"
    return (known.UNCERTAINTY, "the file says so") if attrs.get("error") else None


def _by_description(quantity: Quantity) -> Role | None:
    for attribute in filter(quantity.attrs.get, ("long_name", "description")):
        said = " ".join(words(split_unit(str(quantity.attrs.get(attribute, "")))[0]))
        for pattern, role in known.DESCRIPTIONS.items():
            if re.fullmatch(pattern, said):
                return role, "by its description"
    return None


def _by_name(quantity: Quantity, every: Sequence[Quantity], names: Sequence[str]) -> Role | None:
    spellings = {" ".join(quantity.words), " ".join(_words(f"{quantity.name} {quantity.unit}"))}
    said = (str(quantity.attrs.get(key, "")) for key in ("long_name", "standard_name"))
    described = " ".join(_words(" ".join(said)))
    spellings = set(filter(_ANY_RULE.fullmatch, spellings))
    for rule in (
        rule for rule, form in _RULES if spellings and any(map(form.fullmatch, spellings))
    ):
        if rule.needs == "partner" and not _has_partner(quantity, names):
            continue
        if rule.beside and not any(re.fullmatch(rule.beside, " ".join(q.words)) for q in every):
            continue
        if not rule.needs:
            return None if rule.role == known.STATE else (rule.role, "by its name")
        # A description overrules a bare abbreviation: in ERA5, sd is the depth of snow.
        agreeing = (other.role == rule.role and form.fullmatch(described) for other, form in _RULES)
        if described and len(quantity.words) == 1 and not any(agreeing):
            continue
        if len(np.unique(quantity.finite)) > 1 and _TESTS[rule.needs](quantity, every):
            return rule.role, "by its name and values"
    if is_time_name(quantity.name) and not may_be_measured(quantity.name) and not described:
        return known.TIME, "by its name"
    part = any("".join(quantity.words) in spellings for spellings in PARTS.values())
    timed = part or is_time_name(quantity.name)
    ticks = timed and (_one_way(quantity, ()) or _counter(quantity, ()))
    return (known.TIME, "by its name and values") if ticks else None


def _words(name: str) -> tuple[str, ...]:
    signs = name.replace("±", " plusminus ").replace("+/-", " plusminus ")
    # "#days" counts days, and "cycle #" numbers cycles.
    return words(re.sub(r"#\s*(?=[^\W\d])", " n ", signs).replace("#", " no "))


def _whole(quantity: Quantity, _: Sequence[Quantity]) -> bool:
    return bool((quantity.finite % 1 == 0).all())


def _codes(quantity: Quantity, every: Sequence[Quantity]) -> bool:
    return _whole(quantity, every) and len(np.unique(quantity.finite)) <= _MOST_CODES


def _row_numbers(quantity: Quantity, every: Sequence[Quantity]) -> bool:
    """Whole numbers that never repeat; a data frame's index need not be in order."""
    return _whole(quantity, every) and len(np.unique(quantity.finite)) == len(quantity.values)


def _one_way(quantity: Quantity, _: Sequence[Quantity]) -> bool:
    steps = np.diff(quantity.finite)
    turns = min((steps > 0).sum(), (steps < 0).sum())
    return bool(len(steps) and turns <= 0.02 * np.count_nonzero(steps))


def _counter(quantity: Quantity, every: Sequence[Quantity]) -> bool:
    """Whole numbers that mostly go up by one when they change, and may start again."""
    steps = np.diff(quantity.finite)
    return _whole(quantity, every) and (steps == 1).sum() > 0.55 * np.count_nonzero(steps)


def _has_partner(quantity: Quantity, names: Sequence[str]) -> bool:
    """Whether ``se_x`` has an ``x`` to be the error of. A bare ``se`` may be that of any."""
    stem = [word for word in quantity.words if not re.fullmatch(rf"\d+|{known.ERROR_BARS}", word)]
    others = (set(words(name)) for name in names if name != quantity.name)
    plain = (other for other in others if not any(re.fullmatch(known.ERROR_BARS, w) for w in other))
    pairs = (sorted((a, b), key=len) for other in plain for a in stem for b in other)
    return not stem or any(a == b or (len(a) > 2 and b.startswith(a)) for a, b in pairs)


def _tally(quantity: Quantity, every: Sequence[Quantity]) -> bool:
    return _whole(quantity, every) and _unsigned(quantity)


def _unsigned(quantity: Quantity) -> bool:
    """Never negative, but for one or two codes of a missing value."""
    return len(np.unique(quantity.finite[quantity.finite < 0])) <= 2


def _beside_a_statistic(quantity: Quantity, every: Sequence[Quantity]) -> bool:
    """Whether ``x_n`` stands beside ``x`` or ``x_mean``. Alone, N is nitrogen or a population."""
    stem = set(quantity.words) - {"n", "num", "count"}
    wanted = _STATISTICS if stem or "count" in quantity.words else _STATISTICS | {"unc", "err"}
    for other in every:
        said = set(other.words)
        if stem:
            fits = said - wanted == stem and (said != stem or "count" not in quantity.words)
        else:
            # The error of N itself makes N no count.
            fits = bool(said & wanted) and not said & set(quantity.words)
            # Beside an error alone, a count may be the estimate; beside a mean it is not.
            fits &= quantity.name == "n" or bool(said & {"mean", "avg", "average", "median"})
        if fits and other is not quantity:
            return _tally(quantity, every)
    return False


def _error_bar(quantity: Quantity, every: Sequence[Quantity]) -> bool:
    # Selenium, and the south-east among other quarters.
    quarters = "se" in quantity.words and any({"ne", "nw", "sw"} & {*q.words[-1:]} for q in every)
    if quarters or re.search(r"(?<![A-Za-z])Se(?![a-z])", quantity.name):
        return False
    return _unsigned(quantity)


def _bound(quantity: Quantity, every: Sequence[Quantity]) -> bool:
    """Whether a near column, whose name this one extends if it says more, never crosses it."""
    stem = {w for w in quantity.words if not re.fullmatch(r"[pq]?\d+(th)?|percentile", w)}
    stem -= {"lower", "upper", "lwr", "upr", "low", "high", "lo", "hi", "limit"}
    if not stem and quantity.name.isdigit():
        return False
    at = next(i for i, other in enumerate(every) if other is quantity)
    for other in every[max(0, at - 3) : at + 4]:
        named = set(other.words) - _STATISTICS == stem if stem else "%" not in other.name
        if named and other is not quantity and other.values.shape == quantity.values.shape:
            gap = (quantity.values - other.values)[np.isfinite(quantity.values + other.values)]
            close = len(gap) > 2 and np.ptp(gap) < 1.5 * np.ptp(quantity.finite)
            if close and ((gap >= 0).all() or (gap <= 0).all()):
                return True
    return False


_TESTS = {"whole": _whole, "codes": _codes, "row numbers": _row_numbers, "counter": _counter}
_TESTS |= {"one way": _one_way, "tally": _tally, "beside a statistic": _beside_a_statistic}
_TESTS |= {"error bar": _error_bar, "partner": _error_bar, "bound": _bound}
