import hashlib

import pytest

from critmode import InputError
from critmode.studies.cases.retrieve import retrieve

CONTENT = b"year,x\n" + b"1,2\n" * 5000
SHA256 = hashlib.sha256(CONTENT).hexdigest()


def test_a_download_is_kept_if_it_is_the_pinned_file(server, tmp_path):
    (server.folder / "a.csv").write_bytes(CONTENT)
    retrieve("a.csv", f"{server.url}/a.csv", SHA256, None, tmp_path / "got" / "a.csv")
    assert (tmp_path / "got" / "a.csv").read_bytes() == CONTENT


def test_a_busy_server_is_asked_again(server, tmp_path):
    (server.folder / "busy.csv").write_bytes(CONTENT)
    retrieve("busy.csv", f"{server.url}/busy.csv", SHA256, None, tmp_path / "got.csv")
    assert (tmp_path / "got.csv").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("name", "message", "attempts"),
    [("changed.csv", "SHA-256", 1), ("absent.csv", "404.*folder", 1), ("cut.csv", "cut.csv", 4)],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, name, message, attempts):
    (server.folder / "changed.csv").write_bytes(CONTENT + b"3,4\n")
    (server.folder / "cut.csv").write_bytes(CONTENT)
    with pytest.raises(InputError, match=message):
        retrieve(name, f"{server.url}/{name}", SHA256, None, tmp_path / "got" / name)
    assert list((tmp_path / "got").iterdir()) == []
    assert len(server.requests) == attempts


def test_a_folder_replaces_the_network_and_is_checked_too(server, tmp_path):
    arguments = ("a.csv", f"{server.url}/a.csv", SHA256, str(tmp_path), tmp_path / "got.csv")
    with pytest.raises(InputError, match="does not exist"):
        retrieve(*arguments)
    (tmp_path / "a.csv").write_bytes(CONTENT[1:])
    with pytest.raises(InputError, match="SHA-256"):
        retrieve(*arguments)
    (tmp_path / "a.csv").write_bytes(CONTENT)
    retrieve(*arguments)
    assert (tmp_path / "got.csv").read_bytes() == CONTENT
    assert server.requests == []
