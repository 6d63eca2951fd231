"""summary.json, and the few lines that the command prints."""

from typing import Any

from critmode.records.names import count, listing
from critmode.records.record import Record
from critmode.records.time.axis import spell_time
from critmode.report.files.netcdf import FORMAT_VERSION
from critmode.report.files.provenance import versions
from critmode.verdict.describe.shifts import shift_sentences
from critmode.verdict.result import Result, sensor_sentence


def summarize(record: Record, result: Result, command: str) -> dict[str, Any]:
    about = dict(record.reading)
    summary: dict[str, Any] = {"format_version": FORMAT_VERSION} | result.summary()
    # What was cut comes first, in the file's own time.
    cuts = shift_sentences(result.shifts, lambda time: spell_time(time, about["time"]))
    others = [*result.warnings[len(cuts) :], *about.pop("warnings")]
    summary |= {"cuts": cuts, "warnings": list(dict.fromkeys([*cuts, *others]))}
    if result.shift is not None and about["time"]["kind"] == "age":
        summary["shift"] = -result.shift
    summary["n_baseline_samples"] = result.series.sizes["sample"] - result.n_samples
    summary["tipping_time"] = _in_own_time(summary["tipping_time"], about["time"])
    about["options"] = {name: value for name, value in about["options"].items() if value}
    return summary | {"input": about, "command": command, "versions": versions()}


def digest(summary: dict[str, Any]) -> list[str]:
    """The verdict and whatever must be known to trust it."""
    threshold = [f"Threshold: {summary['threshold']['text']}"] * ("control" in summary["input"])
    sensors = summary["sensors"] and sensor_sentence(summary["sensors"], summary["sensor_shares"])
    return [
        *summary["cuts"],
        f"{summary['verdict']} (p = {summary['p_value']:.2g}, {summary['method']}). "
        f"{summary['reason']}",
        *threshold,
        *([f"Sensors: {sensors}"] if sensors else []),
        f"Used {summary['n_samples']:,} samples of {count(summary['n_variables'], 'variable')} "
        f"({listing(summary['input']['quantities'])}). {summary['input']['facts'][0]}",
        *(f"Warning: {text}" for text in summary["warnings"][len(summary["cuts"]) :]),
    ]


def _in_own_time(tipping: dict[str, Any], time: dict[str, Any]) -> dict[str, Any]:
    """The tipping time as an age or a date, where the file's time is one."""
    if tipping["estimate"] is None:
        return tipping
    low, best, high = (spell_time(tipping[key], time) for key in ("low", "estimate", "high"))
    dated: dict[str, Any] = tipping | {
        "text": f"At {time['name']} between {low} and {high} ({tipping['confidence']:.0%} "
        f"interval; best fit {best}), provided that {'; '.join(tipping['assumptions'])}."
    }
    if time["kind"] == "age":
        dated |= {"estimate": -dated["estimate"], "low": -dated["high"], "high": -dated["low"]}
    return dated
