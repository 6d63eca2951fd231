"""The report is one file, whole, and treats the user's names as text."""

import base64
import csv
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def page(pair):
    return Page((pair.out / "report.html").read_text(encoding="utf-8"))


def test_the_report_says_what_the_summary_says(page, pair):
    summary = pair.summary
    assert "The system is slowing down" in page.text
    for text in (summary["reason"], summary["command"], summary["formula"]["text"]):
        assert text in page.text
    for text in (*summary["warnings"], *summary["input"]["facts"], "best variable", "maf"):
        assert text in page.text
    assert f"numpy {summary['versions']['numpy']}" in page.text


def test_it_needs_nothing_outside_itself(page):
    anchors = {f"#{attrs['id']}" for _, attrs in page.tags if "id" in attrs}
    assert {attrs["href"] for _, attrs in page.tags if "href" in attrs} == anchors
    sources = [attrs["src"] for _, attrs in page.tags if "src" in attrs]
    assert len(sources) == 6 and all(source.startswith("data:image/") for source in sources)
    assert not re.search(r"url\(|@import", page.text)


def test_names_stay_plain_text(page, pair):
    assert not {"b", "i", "script"} & {tag for tag, _ in page.tags}
    assert all(name in page.text for name in pair.near.columns)
    first = next(a["src"] for _, a in page.tags if a.get("alt", "").startswith("The observable"))
    drawing = ElementTree.fromstring(base64.b64decode(first.partition(",")[2]))
    assert "year <i>$x^$</i>" in [text.strip() for text in drawing.itertext()]
    with (pair.out / "ranking.csv").open(encoding="utf-8") as file:
        ranked = {row["variable"] for row in csv.DictReader(file)}
    assert ranked == {pair.near.columns[0], "'=SUM(A1)", "水温"}


def test_a_browser_draws_every_figure(pair, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("neither chromium nor google-chrome is on PATH")
    shutil.copy(pair.out / "report.html", tmp_path)
    # The report allows no script, so a page around it does the looking.
    (tmp_path / "outer.html").write_text(
        '<iframe src="report.html" width="400" onload="const d = this.contentDocument;'
        "document.title = [[...d.images].filter(i => i.naturalWidth).length,"
        'd.documentElement.scrollWidth <= 400, d.querySelector(`h1`).innerText]"></iframe>'
    )
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/p"]
    done = subprocess.run(
        [*command, (tmp_path / "outer.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    figures = (pair.out / "report.html").read_text(encoding="utf-8").count("<img")
    assert figures >= 4
    assert f"<title>{figures},true,The system is slowing down</title>" in done.stdout, done.stderr


def test_a_note_of_the_reader_is_not_listed_as_a_rival_explanation(critmode, pair, tmp_path):
    pair.near[:200].to_csv(path := tmp_path / "bare.csv", header=False, index=False)
    critmode("analyze", path, "--out", tmp_path / "out")
    text = Page((tmp_path / "out" / "report.html").read_text(encoding="utf-8")).text
    caveats, heading, notes = text.partition("What was dropped or guessed in reading the data")
    assert heading and "found no header" in notes and "found no header" not in caveats
