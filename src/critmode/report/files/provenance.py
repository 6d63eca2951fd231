"""Where results came from: the commit, the software and the files' checksums."""

import hashlib
import platform
import re
import subprocess
from collections.abc import Iterable
from importlib.metadata import requires, version
from pathlib import Path

from critmode import __version__
from critmode.report.files.atomic import PathLike


def commit(checkout: PathLike) -> str | None:
    """The checkout's commit, with ``-dirty`` if tracked files differ; None outside git."""
    if not (Path(checkout) / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return subprocess.check_output(command, cwd=checkout, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def versions() -> dict[str, str]:
    """The versions of Python, critmode and the libraries that it requires."""
    needs = [need for need in requires("critmode") or [] if "extra" not in need]
    libraries = {name: version(name) for name in (re.split(r"[^\w-]", need)[0] for need in needs)}
    return {"python": platform.python_version(), "critmode": __version__, **libraries}


def checksums(paths: Iterable[PathLike]) -> dict[str, str]:
    """The SHA-256 of each file."""
    return {str(path): hashlib.sha256(Path(path).read_bytes()).hexdigest() for path in paths}
