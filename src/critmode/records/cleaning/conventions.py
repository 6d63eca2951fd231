"""How archives mark the columns and variables that are not the system's state."""

from typing import NamedTuple

TIME, STATE, FLAG, UNCERTAINTY = "time", "state", "flag", "uncertainty"
COUNT, IDENTIFIER, LABEL, WEIGHT = "count of samples", "identifier", "label", "weight"
# Only the user gives these.
DRIVER, PULSES, CONTROL = "driver", "pulses", "control"

# CF attributes that give their own variable a role.
OWN_ATTRIBUTES = dict.fromkeys(("flag_values", "flag_masks", "flag_meanings"), FLAG)
OWN_ATTRIBUTES |= {"cf_role": IDENTIFIER, "axis": LABEL}
# CF attributes that name other variables, and the role that those get.
POINTING_ATTRIBUTES = dict.fromkeys(("bounds", "coordinates", "grid_mapping"), LABEL)
POINTING_ATTRIBUTES |= {"climatology": TIME, "cell_measures": WEIGHT}
POINTING_ATTRIBUTES |= {"ancillary_variables": UNCERTAINTY}
# The last word of a CF standard name, which is its modifier if it has one.
STANDARD_NAMES = {
    "standard_error|detection_minimum": UNCERTAINTY,
    "number_of_observations": COUNT,
    r"status_flag|\w*quality_flag|\w+_binary_mask": FLAG,
    "cell_area|cell_thickness": WEIGHT,
    "time|forecast_reference_time|forecast_period": TIME,
    "realization|platform_id": IDENTIFIER,
    "latitude|longitude": LABEL,
}
# How a variable's own description begins or ends, in lower-case words.
DESCRIPTIONS = {
    r"(.* )?(flags?|quality (level|indicators?|control))|(quality|status) flags? .*": FLAG,
    r"(total )?number of (\w+ )?(obs|observations|samples|stations|gauges|pixels)( .*)?": COUNT,
    r"(.* )?(uncertainty|standard error|error estimate)( (of|in|for|on) .*)?": UNCERTAINTY,
    r"(.* )?(error standard deviation|(absolute|sampling|analysis) error)( .*)?": UNCERTAINTY,
    r"time (difference|offset|of (observation|measurement))( .*)?": TIME,
}


class Convention(NamedTuple):
    """A role, known by a name and confirmed by the values.

    ``pattern`` must match all of the name's lower-case words, with or without its unit. ``needs``
    names a test in roles.py, for names that a measured quantity can have too: a depth may be that
    of snow, and ``Cd`` cadmium. ``beside`` is a pattern that some other name must match.
    """

    role: str
    pattern: str
    needs: str = ""
    beside: str = ""


def _ends(words: str) -> str:
    return f"(.* )?({words})"


def _holds(words: str) -> str:
    return f"(.* )?({words})( .*)?"


_THINGS = "site|station|sample|plot|taxon|species|event|record|object|cast|cruise|core|run|cycle"
_THINGS += "|bag"
_SAMPLES = "obs|observations|samples?|values?|days|pix|pixels|points|cores|trees|series|records"
_ENDS_OF_RANGE = "bnds|bounds?|min|max|top|bot|bottom|base|young|old|younger|older"
ERROR_BARS = "sd|se|sem|sig|sigma|σ|ci|precision"
SHIFTED_YEARS = r"(water|hydro\w*|fiscal|financial|crop) ?(year|yr)"
_FLUXES = "(nee|gpp|reco|le|h) .*"

# The first that fits decides.
CONVENTIONS = (
    Convention(TIME, r"date ?sec|(nd|ns)(cur|base)|nsteph|average (t1|t2|dt)|\d+ (yr|years?) ago"),
    Convention(TIME, rf"((cal|ice|gas) )?(time|age|year) ({_ENDS_OF_RANGE})( .*)?"),
    Convention(TIME, rf"({_ENDS_OF_RANGE}) (cal )?age( .*)?|(.* )?dtime"),
    Convention(TIME, SHIFTED_YEARS),
    Convention(LABEL, r".* (bnds|bounds)"),
    Convention(
        FLAG, _holds(r"qc|qa|qf|qcflag|flags?|qflag|mflag|sflag|qartod|fqc|ssitc|reliability")
    ),
    Convention(FLAG, _ends("summary ?qa|detailed ?qa|quality (level|code|control)")),
    Convention(FLAG, r"((n|num|pct|percent|frac|fraction) )?missing( (data|area|days|values))?"),
    Convention(FLAG, rf"{_FLUXES} method|night( d)?|day d"),
    Convention(FLAG, _holds("quality|qual|qualifiers?|status|mask|type|source|method"), "codes"),
    Convention(FLAG, _ends("(gap ?)?filled|interpolated|imputed|estimated|valid|outlier"), "codes"),
    Convention(FLAG, r".* (cd|code|q)", "codes"),
    Convention(COUNT, _holds(f"(n|nr|no|num|number)( of)?( weighted| valid)? ?({_SAMPLES})")),
    Convention(COUNT, _holds(r"samp(le)? ?(size|count)|(obs|observation|pixel) ?count|count nu")),
    Convention(COUNT, rf"{_FLUXES} (randunc|jointunc) n"),
    Convention(COUNT, "stn|numgauge|nobs", "tally"),
    Convention(COUNT, _ends("samp(le)? ?(depth|dep)"), "tally"),
    Convention(COUNT, r"(.+ )?(n|num|count)|n .+", "beside a statistic"),
    Convention(UNCERTAINTY, _holds(r"unc|uncert|uncertaint(y|ies)|randunc|jointunc|rmse")),
    Convention(UNCERTAINTY, _holds(r"(standard|std?) ?(deviation|dev|error|err)|sdev|plusminus")),
    Convention(UNCERTAINTY, _holds(r"confidence|conf (int|limit)|(ci|cl) ?\d\d|\d\d ?ci|[lu]ci")),
    Convention(UNCERTAINTY, r"mce|sses .*|rbar( .*)?"),
    # In a tree-ring chronology, these are its signal strength, its standard version and its cores.
    Convention(UNCERTAINTY, "eps", beside="rbar( .*)?"),
    Convention(STATE, "std", beside="res|ars"),
    Convention(COUNT, "num", beside="res|ars"),
    Convention(UNCERTAINTY, rf"{_FLUXES} (05|16|25|50|75|84|95)"),
    Convention(UNCERTAINTY, _holds(r"ci (low|lower|lo|high|upper|hi)|(lower|upper) (ci|bound)")),
    Convention(UNCERTAINTY, _holds(r"[12] ?(s|sd|se|sig|sigma|σ)|errors?|err|std"), "error bar"),
    Convention(UNCERTAINTY, rf"(sd|se) .+|{_ends(ERROR_BARS)}", "partner"),
    Convention(STATE, "high|low", beside="open|close"),
    Convention(UNCERTAINTY, _holds(r"lower|upper|lwr|upr|low|high|lo|hi"), "bound"),
    Convention(UNCERTAINTY, _ends(r"[pq]?(0?2 ?5|0?5|95|97 ?5)(th)?( percentile)?"), "bound"),
    Convention(IDENTIFIER, _ends(rf"ids?|uu?id|({_THINGS}) ?(id|no|nr|num|number|code|key)")),
    Convention(IDENTIFIER, r"expver|fid|system index|unnamed \d+"),
    Convention(IDENTIFIER, r"column 1|index|row|record|no|nr|obs|sample|rownames", "row numbers"),
    Convention(
        IDENTIFIER, r".*(no|nr|num|number|counter|index|beep|trial|occasion|session)", "counter"
    ),
    Convention(IDENTIFIER, rf"{_THINGS}|replicate|rep|member|instrument|sensor", "whole"),
    Convention(WEIGHT, r"(cell|grid|pixel) ?(area|volume)|areacell[ao]|wgts?|gw|weights"),
    Convention(WEIGHT, r"(sample|sampling|area|statistical) weight"),
    Convention(LABEL, r"(decimal |sample )?(lat|latitude|lon|long|longitude)( (dd|deg|n|e))?"),
    Convention(LABEL, r"(solar|sun|view|sensor|relative) (zenith|azimuth|elevation)( angle)?"),
    Convention(LABEL, r"depth (water|sed)|z ?(top|bot)"),
    Convention(LABEL, _holds("depth|mbsf|mcd"), "one way"),
    Convention(LABEL, r"depth|altitude|elevation|intake height|treatment|season|group", "codes"),
)

# Dimensions along which separate records lie.
ENSEMBLES = {"member", "members", "member_id", "realization", "ensemble", "ens", "number", "run"}
ENSEMBLES |= {"ensemble_member", "ens_member", "variant_label", "source_id"}
# ERA5 keeps its final and its preliminary data side by side, each missing where the other is not.
VERSIONS = "expver"
