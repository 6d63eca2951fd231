"""What was cut from a record, and why."""

from collections.abc import Callable

import xarray as xr


def shift_time(shifts: xr.Dataset) -> float | None:
    """When the last slice begins to leave its state."""
    if not shifts:
        return None
    rows = shifts["begins"].values[shifts["kind"].values == "shift"]
    rows = rows[shifts["source"].values[rows] == shifts["source"].values[-1]]
    return float(shifts["time"].values[rows[0]]) if len(rows) else None


def shift_sentences(
    shifts: xr.Dataset, spell: Callable[[float], str] = "{:.6g}".format
) -> list[str]:
    """One for each shift and jump. ``spell`` words a time."""
    if not shifts:
        return []
    time, segment, source = (shifts[name].values for name in ("time", "segment", "source"))
    events, sentences = (shifts[name].values for name in ("kind", "begins", "ends")), []
    for kind, begins, ends in zip(*events, strict=True):
        in_segment = segment == segment[begins]
        name = (
            "the record"
            if not source[-1]
            else "the input"
            if source[begins] == source[-1]
            else "an earlier slice"
        )
        if (source == source[begins]).sum() > in_segment.sum():
            name = f"segment {segment[begins] - segment[source == source[begins]][0] + 1} of {name}"
        counts = f"{shifts['kept'].values[in_segment].sum():,} of its {in_segment.sum():,} samples"
        if kind == "jump":
            sentences.append(
                f"The mean jumps at time {spell(time[begins])}. That takes one step in {name}, as "
                "when an instrument is changed, so each side has a trend of its own. If the system "
                "itself shifted there, end the data before it."
            )
        elif kind == "early":
            sentences.append(
                f"An abrupt shift ends at time {spell(time[ends])}, too early in {name} for what "
                f"precedes it to be tested. Only {counts}, from after it, are analysed."
            )
        else:
            sentences.append(
                f"An abrupt, lasting shift begins at time {spell(time[begins])} in {name}. Only "
                f"{counts}, from before it, are analysed."
            )
    return sentences
