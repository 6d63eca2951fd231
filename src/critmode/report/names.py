"""The files of a results folder."""

from pathlib import Path

from critmode.errors import InputError

# pattern.nc is written only for gridded input.
OUTPUTS = ("report.html", "summary.json", "observable.nc", "model.nc", "ranking.csv", "pattern.nc")
MAP_OUTPUTS = ("report.html", "map.nc")


def check_unmixed(folder: Path, command: str) -> None:
    """Both commands write report.html, which would then describe only some of the files."""
    other, name = ("map", "map.nc") if command == "analyze" else ("analyze", "summary.json")
    if (folder / name).is_file() and (folder / "report.html").is_file():
        raise InputError(
            f"{folder} holds the results of `critmode {other}`, whose report this would replace. "
            "Change --out, or remove that folder."
        )
