"""Fetching a pinned file, from its source or from a local folder."""

import hashlib
import logging
import shutil
import time
from pathlib import Path

from critmode.errors import InputError
from critmode.report.files.atomic import PathLike, atomic_path

logger = logging.getLogger(__name__)

TIMEOUT = 60
# Seconds to wait before each further attempt.
PAUSES = (0.5, 2, 5)


def retrieve(
    name: str, url: str, sha256: str, folder: str | None, target: PathLike, subset_sha256: str = ""
) -> None:
    """Put the file at ``target`` only if it has this SHA-256.

    With a ``folder``, it is copied from ``folder/name`` and the network is not used. That
    copy may also be the subset of the file that has ``subset_sha256``.
    """
    with atomic_path(target) as scratch:
        if folder is None:
            source = url
            _download(url, scratch, name)
        else:
            source = str(Path(folder).expanduser() / name)
            if not Path(source).is_file():
                raise InputError(
                    f"datasets.folder is set, but {source} does not exist. Put it there from "
                    f"{url}, or unset datasets.folder to download it."
                )
            shutil.copyfile(source, scratch)
        with scratch.open("rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
        if folder is not None and found == subset_sha256:
            logger.warning("%s is the pinned subset of %s, not the whole", source, url)
        elif found != sha256:
            raise InputError(
                f"{source} is not the pinned file: its SHA-256 is {found}, not {sha256}."
            )


def _download(url: str, path: Path, name: str) -> None:
    import pooch
    import requests

    for pause in (*PAUSES, None):
        try:
            pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16)(url, str(path), None)
            return
        except requests.RequestException as error:
            status = 0 if error.response is None else error.response.status_code
            # A refusal will be given again, unless it says that the server is busy.
            if pause is None or (400 <= status < 500 and status not in (408, 429)):
                raise InputError(
                    f"cannot download {url}: {error}. Without a network, save it as "
                    f"FOLDER/{name} and set datasets.folder to FOLDER."
                ) from error
            logger.warning("trying %s again in %g s: %s", url, pause, error)
            time.sleep(pause)
