"""Fetching a pinned file, from its source or from a local folder."""

import logging
import shutil
import time
from pathlib import Path

import pooch
import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from critmode.errors import InputError
from critmode.report.files.atomic import PathLike, atomic_path

logger = logging.getLogger(__name__)

TIMEOUT = 60
# Seconds to wait before each further attempt, unless the server asks for more.
PAUSES = (0.5, 2, 5)
# Three such pauses fit into the ten minutes that the rule asks for.
LONGEST_PAUSE = 180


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
            advice = f"Offline, save it as FOLDER/{name} and set datasets.folder to FOLDER."
            download(url, scratch, advice)
        else:
            source = str(Path(folder).expanduser() / name)
            if not Path(source).is_file():
                raise InputError(
                    f"datasets.folder is set, but {source} does not exist. Put it there from "
                    f"{url}, or unset datasets.folder to download it."
                )
            shutil.copyfile(source, scratch)
        actual = pooch.file_hash(str(scratch), "sha256")
        if folder is not None and actual == subset_sha256:
            logger.warning("%s is the pinned subset of %s, not the whole", source, url)
        elif actual != sha256:
            raise InputError(
                f"{source} is not the pinned file: its SHA-256 is {actual}, not {sha256}."
            )


def download(url: str, path: Path, advice: str = "") -> None:
    """Save ``url``, and try again if the line fails or the server is busy."""
    for pause in (*PAUSES, None):
        try:
            pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16)(url, str(path), None)
            return
        except requests.RequestException as error:
            status = 0 if error.response is None else error.response.status_code
            failure = f"cannot download {url}: {error}."
            # A refusal will be given again, unless it says that the server is busy.
            if pause is None or (400 <= status < 500 and status not in (408, 429)):
                raise InputError(f"{failure} {advice}".strip()) from error
            wait = max(pause, _retry_after(error.response))
            if wait > LONGEST_PAUSE:
                raise InputError(
                    f"{failure} The server asks us to wait {wait:.0f} s; run again after that."
                ) from error
            logger.warning("trying %s again in %g s: %s", url, wait, error)
            time.sleep(wait)


def _retry_after(response: requests.Response | None) -> float:
    """The seconds that the server asks us to wait, which it may give as a date."""
    try:
        return 0 if response is None else Retry().get_retry_after(response.raw) or 0
    except InvalidHeader:
        return 0
