"""The standard errors and sample counts that stand beside the state, and whose they are."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from critmode.arrays import Array
from critmode.records.cleaning.conventions import COUNT, FLAG, UNCERTAINTY
from critmode.records.cleaning.fills import mask_fills
from critmode.records.names import split_unit, words
from critmode.records.notes import Notes
from critmode.records.time.names import TIME_WORDS

_BOUND = r"lower|upper|lwr|upr|low|high|lo|hi|[lu]ci|percentile|[pq]\d+|05|16|25|75|84"
# The signal strength of a tree-ring chronology, a median and a bias are no error bars.
_NO_SPREAD = "rbar|eps|50|bias"


class Uncertainty(NamedTuple):
    """What the source's column ``name`` says about the precision of a ``variable``.

    ``kind`` is "count" for the number of samples that were averaged. It is "standard error" for
    that or a fixed multiple of it, such as 2σ or the distance to a confidence limit.
    ``variable`` names a column of the record or a whole field, and is empty for all of them.
    """

    name: str
    kind: str
    variable: str


def uncertainties(
    series: Mapping[str, Array], roles: Mapping[str, str], names: Sequence[str],
    state: Mapping[str, Array | None], owners: Mapping[str, str] | None = None,
) -> dict[Uncertainty, Array]:  # fmt: skip
    """Those of the ``series`` that describe the ``state``, with NaN where they say nothing.

    ``names`` are all that the source has, in its order. ``owners`` are those that it declares.
    """
    errors = {}
    described = [name for name in names if roles.get(name) not in (UNCERTAINTY, COUNT, FLAG)]
    stems = {name: {*words(split_unit(name)[0])} for name in described} if series else {}
    for name, given in series.items():
        said, counts = {*words(split_unit(name)[0])}, roles[name] == COUNT
        # The owner is the one that the name cites, or else the one that it follows.
        owner = max(stems, key=lambda n: (len(stems[n] & said), -len(stems[n])), default="")
        if not stems.get(owner, set()) & said:
            before = [n for n in names[: names.index(name)] if n in stems][-1:] or [*state]
            owner = "" if counts else "time" if said & TIME_WORDS else [*before, ""][0]
        owner, values = (owners or {}).get(name, owner), given.astype(float)
        if (owner and owner not in state) or any(re.fullmatch(_NO_SPREAD, word) for word in said):
            continue
        mask_fills(values[:, None], name, Notes(), usual=True)
        if not counts and any(re.fullmatch(_BOUND, word) for word in words(name)):
            if (centre := state.get(owner)) is None:
                continue
            # An error bar may be given for each side, in place of the limit itself.
            values = abs(values if said & {"err", "error", "unc"} else values - centre)
        kind = "count" if counts else "standard error"
        errors[Uncertainty(name, kind, owner)] = np.where(values >= 0, values, np.nan)
    return errors
