"""JSON files."""

import json
from pathlib import Path
from typing import Any

from critmode.errors import InputError
from critmode.report.files.atomic import PathLike, write_text


def write_json(value: Any, path: PathLike) -> None:
    """Write strict JSON atomically."""
    write_text(json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n", path)


def read_json(path: PathLike) -> Any:
    try:
        return json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is truncated or damaged. Delete it and make it again.") from error
