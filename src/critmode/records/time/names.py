"""The words by which time, its unit and its direction are known."""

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
BACKWARD = BEFORE_PRESENT | _all("age ages ago before depth alter âge")

DATE_WORDS = _all("date dates datetime timestamp datum fecha yyyymm yyyymmdd yyyyddd")
TIME_WORDS = DATE_WORDS | _all(
    "time times age ages zeit temps step timestep datenum unixtime millis"
)
_QUALIFIERS = ERAS | _all(
    "cal calendar decimal dec frac fraction fractional model of in utc gmt local valid system "
    "ago before present since sample mid midpoint start end begin ice gas julian s ms nu "
    "epoch unix posix"
)
# Alone, these are as likely to name something else.
_DOUBTFUL = _all("ma ka bc hr tag")

PARTS = {
    "year": _all("year yr yyyy jahr année annee año"),
    "month": _all("month mon mo mm monat mois mes seas season"),
    "week": _all("week wk woche semaine"),
    "day": _all("day dd dy tag jour"),
    "doy": _all("doy yday jday dayofyear") | {"day of year", "julian day"},
    "hour": _all("hour hr hh"),
    "minute": _all("minute min mn"),
    "second": _all("second sec ss"),
}
ZONE_COLUMNS = {"tz", "tz cd", "timezone", "time zone", "zone", "utc offset", "tzone"}
# Hours east of Greenwich. Where an abbreviation has several meanings, it is the one of the USGS.
ZONES = {
    name: hours
    for hours, names in {
        -10: "hst",
        -9: "akst hdt",
        -8: "pst akdt",
        -7: "mst pdt",
        -6: "cst mdt",
        -5: "est cdt",
        -4: "ast edt",
        -3: "adt",
        0: "z utc gmt wet",
        1: "cet mez bst west",
        2: "cest mesz eet",
        3: "eest",
        9: "jst",
        10: "aest chst",
        11: "aedt",
        12: "nzst",
        13: "nzdt",
    }.items()
    for name in names.split()
}


def is_time_name(name: str) -> bool:
    """Whether a name says "time" and nothing else, as ``Age_BP`` does and ``lag_time`` does not."""
    every = {word for word in words(split_unit(name)[0]) if not word.isdigit()}
    said = every - _QUALIFIERS
    if not said:
        return bool(every & {"epoch", "unix", "decimal"})
    return said <= TIME_WORDS | UNITS.keys() and not said <= _DOUBTFUL
