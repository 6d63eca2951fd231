"""The software that a workflow's job runs in."""

import json
import os
import platform
import sys
from pathlib import Path
from typing import Any

from critmode.report.files.atomic import PathLike
from critmode.report.files.jsonfile import write_json

_SUFFIX = ".environment.json"


def check_environment() -> None:
    """Stop a job that asked for conda, unless it runs in the Python of its environment.

    Snakemake runs the first ``python`` on the PATH, even if the activation failed. The workflow
    sets CRITMODE_CONDA and unsets CONDA_PREFIX, so that only the job's activation can set that.
    """
    asked = os.environ.get("CONDA_PREFIX")
    if os.environ.get("CRITMODE_CONDA") and not (asked and Path(sys.prefix).samefile(asked)):
        raise RuntimeError(
            f"this job is not in its conda environment ({asked or 'none was activated'}): it runs "
            f"in {sys.executable}. Look for what puts that Python first, such as BASH_ENV."
        )


def record_environment(log: PathLike) -> None:
    """Describe this process's software in a file beside its ``log``."""
    prefix = Path(sys.prefix)
    builds = (path.stem.rsplit("-", 2) for path in prefix.glob("conda-meta/*.json"))
    # Snakemake appends its own packages to a job's path, so an optional import can land there.
    files = {name: getattr(module, "__file__", None) for name, module in sys.modules.copy().items()}
    outside = {
        name
        for name, file in files.items()
        if "." not in name
        and "site-packages" in str(file)
        and prefix not in Path(str(file)).parents
    }
    installed = (path.stem.split("-") for path in prefix.glob("lib/*/site-packages/*.dist-info"))
    record = {
        "prefix": str(prefix),
        "python": platform.python_version(),
        "conda_packages": sorted(map("=".join, builds)),
        "python_packages": sorted(set(map("==".join, installed))),
        "imported_from_outside": sorted(outside),
    }
    write_json(record, Path(log).with_suffix(_SUFFIX))


def environments(logs: PathLike) -> list[dict[str, Any]]:
    """Each environment that was recorded in the folder ``logs``, with the jobs that ran in it."""
    by_name: dict[str, dict[str, Any]] = {}
    for path in sorted(Path(logs).rglob(f"*{_SUFFIX}")):
        record = json.loads(path.read_text(encoding="utf-8"))
        outside = record.pop("imported_from_outside")
        entry = by_name.setdefault(repr(record), record | {"imported_from_outside": [], "jobs": []})
        entry["imported_from_outside"] = sorted({*entry["imported_from_outside"], *outside})
        entry["jobs"].append(path.relative_to(logs).as_posix().removesuffix(_SUFFIX))
    return list(by_name.values())
