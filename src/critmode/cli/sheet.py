"""The sheet of data sets that the workflow turns into targets.

Snakemake's own process imports this, so it needs only the standard library.
"""

import codecs
import csv
import glob
import io
import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from critmode.cli.arguments import analysis_settings, parse_options, read_options
from critmode.errors import InputError

COLUMNS = ("name", "input", "baseline", "options", "command")
# The folder under results/ of each command that a row can ask for.
FOLDERS = {"analyze": "datasets", "map": "maps"}


@dataclass(frozen=True)
class Entry:
    """One row. ``grids`` are the further files of its weights, mask and observable."""

    inputs: list[str]
    baseline: list[str]
    grids: list[str]
    reading: dict[str, Any]
    settings: dict[str, Any]
    command: str
    folder: str
    scheduler: str | None

    @property
    def result(self) -> str:
        """The file that holds its ratio."""
        is_map = Path(self.folder).parent.name == FOLDERS["map"]
        return f"{self.folder}/{'map.nc' if is_map else 'summary.json'}"

    @property
    def observable(self) -> str | None:
        return self.settings.get("observable")


def read_sheet(path: Path) -> dict[str, Entry]:
    """The rows by name; any mistake in them is an error that names its line."""
    try:
        content = path.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"{path} is not UTF-8 text; save it as such.") from error
    header: list[str] = []
    entries: dict[str, Entry] = {}
    all_quoted = False
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if not line.strip() or line.lstrip(' "').startswith("#"):
            continue
        # A quoted header shows that every cell is quoted, as R writes them.
        all_quoted = all_quoted if header else line.startswith('"')
        cells = [_unwrapped(cell.strip(), all_quoted) for cell in line.rstrip().split("\t")]
        try:
            if not header:
                header = _header(cells)
            elif len(cells) > len(header):
                raise InputError(f"there are {len(cells)} cells for {len(header)} columns.")
            else:
                row = dict.fromkeys(COLUMNS, "") | dict(zip(header, cells, strict=False))
                if row["name"] in entries:
                    raise InputError(f"the name {row['name']!r} is used twice.")
                entries[row["name"]] = _entry(row)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from error
    return entries


def _unwrapped(cell: str, always: bool) -> str:
    """Without the quotes that a spreadsheet puts round a cell with commas or quotes in it."""
    wrapped = re.fullmatch(r'"([^"]|"")*"', cell) and (
        always or '""' in cell or cell.startswith('"-')
    )
    return next(csv.reader([cell]))[0] if wrapped else cell


def _header(cells: list[str]) -> list[str]:
    header = [cell.strip('"').lower() for cell in cells]
    if not {"name", "input"} <= set(header) <= set(COLUMNS) or len(set(header)) < len(header):
        raise InputError(
            f"the header must be {', '.join(COLUMNS)}, separated by tabs, of which the last three "
            f"are optional; got {cells}."
        )
    return header


def _entry(row: dict[str, str]) -> Entry:
    if not re.fullmatch(r"[A-Za-z][\w-]*", row["name"], re.ASCII):
        raise InputError(
            f"the name {row['name']!r} must start with a letter and hold only letters, digits, - "
            "and _. Are the cells separated by tabs?"
        )
    inputs, baseline = _files(row["input"]), _files(row["baseline"])
    if not inputs:
        raise InputError("there is no input.")
    if braced := [name for name in inputs + baseline if "{" in name or "}" in name]:
        raise InputError(f"Snakemake would take the braces in {braced[0]} for a wildcard.")
    if (command := row["command"] or "analyze") not in FOLDERS:
        raise InputError(f"the command must be {' or '.join(FOLDERS)}; got {command!r}.")
    options = parse_options(row["options"], command)
    folder = f"results/{FOLDERS[command]}/{row['name']}"
    sources = ",".join([*(options.weights or []), options.mask or ""]).split(",")
    grids = [source.strip().rpartition(":")[0] for source in sources if ":" in source]
    words = ["critmode", command, *inputs, *(["--baseline", *baseline] if baseline else [])]
    words += [*shlex.split(row["options"]), "--out", folder]
    return Entry(
        inputs,
        baseline,
        [*grids, *filter(None, [getattr(options, "observable", None)])],
        read_options(options),
        analysis_settings(options),
        shlex.join(words),
        folder,
        getattr(options, "scheduler", None),
    )


def _files(cell: str) -> list[str]:
    """A name that matches nothing is kept, as another rule may make that file."""
    try:
        patterns = [cell] if cell and glob.glob(glob.escape(cell)) else shlex.split(cell)  # noqa: PTH207
    except ValueError as error:
        raise InputError(f"a quote is not closed in {cell!r}.") from error
    if options := [pattern for pattern in patterns if pattern.startswith("--")]:
        raise InputError(f"{options[0]} stands among the files; is a tab missing before it?")
    paths = [Path(pattern).expanduser() for pattern in patterns]
    return [
        match
        for path in paths
        for match in ([] if path.exists() else sorted(glob.glob(str(path)))) or [str(path)]  # noqa: PTH207
    ]
