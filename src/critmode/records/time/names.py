"""The words by which time, its unit and its direction are known."""

import re

from critmode.records.names import split_unit, words


def _all(text: str) -> set[str]:
    return set(text.split())


UNITS = {
    spelling: unit
    for unit, spellings in {
        "kyr": "ka kyr kyrs ky kabp kyrbp calka calkyr calkabp kya",
        "Myr": "ma myr myrs mya",
        "year": "year years yr yrs yyyy jahr année annee año bp b2k yrbp calbp calyr calyrbp "
        "bc bce",
        "month": "month months mon monat mois",
        "week": "week weeks",
        "day": "day days doy yday tag jour",
        "hour": "hour hours hr",
        "minute": "minute minutes",
        "second": "second seconds sec",
    }.items()
    for spelling in spellings.split()
}
ERAS = _all("ad ce")
FORWARD = ERAS | {"since"}
BEFORE_PRESENT = _all("bp b2k yrbp calbp calyrbp kabp kyrbp calka calkabp ka ma mya kya bc bce")
BACKWARD = BEFORE_PRESENT | _all("age ages ago before depth mbsf mcd alter âge")

DATE_WORDS = _all("date dates datetime timestamp datum fecha yyyymm yyyymmdd yyyyddd")
TIME_WORDS = DATE_WORDS | _all(
    "time times age ages zeit temps step timestep datenum unixtime millis epiweek yearweek"
)
_QUALIFIERS = ERAS | _all(
    "cal calendar decimal dec frac fraction fractional model of in utc gmt local valid system "
    "ago before present since sample mid midpoint start end begin ice gas julian s ms nu "
    "epoch unix posix"
)
# Alone, these are as likely to name something else.
_DOUBTFUL = _all("ma ka bc hr tag")
_ERRORS = _all("e err error unc uncertainty sd se std sigma resolution duration span mce")

PARTS = {
    "year": _all("year yr yy yyyy wy fy jahr année annee año"),
    "month": _all("month mon mo mm monat mois mes seas season quarter qtr"),
    "week": _all("week wk woche semaine"),
    "day": _all("day dd dy tag jour"),
    "doy": _all("doy yday jday dayofyear julianday"),
    "hour": _all("hour hr hh"),
    "minute": _all("minute min mn mm mi"),
    "second": _all("second sec ss"),
}
ZONE_COLUMNS = {"tz", "tz cd", "timezone", "time zone", "zone", "utc offset", "tzone"}
# Hours east of Greenwich. Where an abbreviation has several meanings, it is the one of the USGS.
_ZONES = "hst -10 akst -9 hdt -9 pst -8 akdt -8 mst -7 pdt -7 cst -6 mdt -6 est -5 cdt -5 ast -4 "
_ZONES += "edt -4 adt -3 z 0 utc 0 gmt 0 wet 0 cet 1 mez 1 bst 1 west 1 cest 2 mesz 2 eet 2 eest 3 "
_ZONES += "jst 9 aest 10 chst 10 aedt 11 nzst 12 nzdt 13"
ZONES = {name: int(hours) for name, hours in re.findall(r"(\w+) (-?\d+)", _ZONES)}


def zone_offset(cell: str) -> int | None:
    """The seconds by which a time zone is ahead of UTC, if it is known.

    >>> zone_offset("EDT"), zone_offset("UTC+05:30"), zone_offset("north")
    (-14400, 19800, None)
    """
    match = re.fullmatch(r"([a-z]*) ?(?:([-+])(\d\d??):?(\d\d)?)?", cell.lower())
    if not (cell and match and match[1] in {"", *ZONES}):
        return None
    zone, sign, hours, minutes = match.groups("0")
    offset = 3600 * int(hours) + 60 * int(minutes)
    return 3600 * ZONES.get(zone, 0) if sign == "0" else int(f"{sign}1") * offset


def is_time_name(name: str) -> bool:
    """Whether a name says "time" and nothing else, as ``Age_BP`` does and ``lag_time`` does not."""
    every = {word for word in words(split_unit(name)[0]) if not word.isdigit()}
    said = every - _QUALIFIERS
    if not said:
        return bool(every & {"epoch", "unix", "decimal"})
    return said <= TIME_WORDS | UNITS.keys() and not said <= _DOUBTFUL


def may_be_measured(name: str) -> bool:
    """Whether a name of time could be that of a measurement too: age_1, hours, BP."""
    said = set(words(split_unit(name)[0]))
    plain = (TIME_WORDS - {"age", "ages"}).union(_QUALIFIERS, *PARTS.values())
    return not said <= plain and not is_dated_back(name) and not ERAS & said


def is_age(name: str, about: str = "") -> bool:
    """Whether a name and its unit or description say that a larger value is earlier."""
    said = set(words(f"{name} {about}"))
    # In "years before 1950 AD", the era belongs to the origin.
    return bool(BACKWARD & said) and ("before" in said or not FORWARD & said)


def is_depth(name: str) -> bool:
    return bool(re.search(r"depth|mbsf|\br?mcd|tiefe|profondeur", " ".join(words(name))))


def is_dated_back(name: str, unit: str = "") -> bool:
    """Whether it is beyond doubt a time before the present, as ``Tuned time [Ma]`` is."""
    stem, bracketed = split_unit(name)
    said, unit = set(words(stem)), f"{bracketed} {unit}"
    # Alone, BP is a blood pressure and Ka a constant.
    timed = said & {"t", "cal", "calbp", "b2k", "yr", "yrs", "year", "years", "kyr", *TIME_WORDS}
    # Ma is an age, but mA a current and cm/ka a rate.
    stated = "/" not in unit and "mA" not in unit and set(words(unit)) <= UNITS.keys() | _QUALIFIERS
    marks = BEFORE_PRESENT & ((said if timed else set()) | (set(words(unit)) if stated else set()))
    return bool(marks) and not said & _ERRORS
