"""Writing several files so that they change together or not at all."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from critmode.errors import InputError
from critmode.report.files.atomic import atomic_path


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, a place that cannot take ``names`` or where one is an input."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so results cannot go into it. Change --out.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"there is no permission to write in {existing}. Change --out.")
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"{target} is a folder, and cannot be replaced. Change --out.")
        if target.exists() and any(map(target.samefile, sources)):
            raise InputError(f"the output would overwrite the input {target}. Change --out.")


def write_together(contents: Mapping[Path, bytes | memoryview]) -> None:
    """Replace the files only once all of them are on the disk."""
    try:
        with ExitStack() as stack:
            for path, content in contents.items():
                with stack.enter_context(atomic_path(path)).open("wb") as file:
                    file.write(content)
                    file.flush()
                    # Network file systems report a full disk only now.
                    os.fsync(file.fileno())
    except OSError as error:
        # Each pending file has added its own name to the message; one is enough.
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise OSError(error.errno, f"cannot write {path}: {reason}") from error
