"""The site: ``./run --env docs sphinx-build -W docs docs/_build``.

The pages are plain Markdown, whose links are those of the checkout. What only the site needs is
added here, as Sphinx reads them.
"""

import os
import re
from pathlib import Path
from typing import Any

import critmode
from critmode.cli.arguments import command_parser
from critmode.studies.article.page import embed_figures

DOCS = Path(__file__).resolve().parent
# These pages show a file that has to stay elsewhere.
ELSEWHERE = {
    "index": DOCS.parent / "README.md",
    "configuration": DOCS.parent / "config" / "README.md",
    "results": DOCS.parent / "results" / "README.md",
}
ARTICLE = DOCS / "article.html"
RETURNED = (
    "critmode.verdict.result.Result",
    "critmode.verdict.result.Ratio",
    "critmode.verdict.result.TippingTime",
    "critmode.verdict.observable.Observable",
    "critmode.records.record.Record",
)

project = "critmode"
author = "The critmode developers"
release = critmode.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_heading_anchors = 4
# They would turn the hyphens of an option into a dash.
smartquotes = False

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_attr_annotations = False
# Only these styles allow several names to an entry.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"critmode {release}"
html_show_copyright = html_show_sourcelink = False
html_static_path, html_css_files = ["_static"], ["site.css"]
templates_path = ["_templates"]
html_sidebars = {"**": ["pages"]}
html_theme_options = {
    "navbar_center": [],
    "show_toc_level": 2,
    # The other pages need the width for their tables and code.
    "secondary_sidebar_items": {"api": ["page-toc"], "commands": ["page-toc"]},
}


def site_links(text: str, folder: Path, home: Path) -> str:
    """Links from ``folder``, as links from ``home``. A file that is no page becomes a download."""
    pages = {path: DOCS / f"{name}.md" for name, path in ELSEWHERE.items()}
    pages[ARTICLE] = ARTICLE.with_suffix(".md")

    def link(match: re.Match[str]) -> str:
        path = (folder / match[1]).resolve()
        return f"]({os.path.relpath(pages.get(path, path), home)}{match[2] or ''})"

    return re.sub(r"\]\(([\w./-]+)(#[^)\s]*)?\)", link, text)


def reference(table: str) -> str:
    """The docstrings of the names in the table of api.md."""
    lines = []
    for module, names in re.findall(r"^\| `(critmode[\w.]*)` \|(.*?)\|", table, re.M):
        if f"## `{module}`" not in lines:
            lines += [f"## `{module}`"]
        lines += [entry(module, name) for name in re.findall(r"`(\w+)`", names)]
    lines += ["## What they return", *(entry(*f"{name}()".rsplit(".", 1)) for name in RETURNED)]
    return "\n\n".join(lines)


def entry(module: str, name: str) -> str:
    directive = "autoclass" if name[0].isupper() else "autofunction"
    # The fields of a named tuple have no docstrings of their own.
    members = "   :members:\n" * (name[0].isupper() and name != "Ratio")
    return f"```{{eval-rst}}\n.. {directive}:: {module}.{name}\n{members}```"


def commands() -> str:
    os.environ["COLUMNS"] = "72"
    parsers = next(action.choices for action in command_parser()._actions if action.choices)
    return "".join(f"## {name}\n```text\n{own.format_help()}```\n" for name, own in parsers.items())


def read_page(app: Any, name: str, source: list[str]) -> None:
    path = ELSEWHERE.get(name, DOCS / f"{name}.md")
    app.env.note_dependency(path)
    text = site_links(path.read_text(encoding="utf-8"), path.parent, (DOCS / name).parent)
    if name == "index":
        text += f"\n{source[0]}"
    elif name == "api":
        text += f"\n{reference(text)}"
    elif name == "commands":
        text += f"\n{commands()}"
    source[0] = text


def plain_formulas(app: Any, what: str, name: str, _: Any, options: Any, lines: list[str]) -> None:
    """In a formula |x| is a size, which reStructuredText would take for markup."""
    literal = False
    for k, line in enumerate(lines):
        literal = line.lstrip().startswith(">>>") or (literal and bool(line.strip()))
        if not literal:
            lines[k] = re.sub(r"(``.*?``)|\|", lambda match: match[1] or r"\|", line)


def publish_article(app: Any, error: Exception | None) -> None:
    """The article is a page of its own design, and replaces the one made from article.md."""
    if error is None:
        page = embed_figures(ARTICLE.read_text(encoding="utf-8"), DOCS / "figures")
        Path(app.outdir, ARTICLE.name).write_text(page, encoding="utf-8")


def setup(app: Any) -> None:
    app.connect("source-read", read_page)
    app.connect("autodoc-process-docstring", plain_formulas)
    app.connect("build-finished", publish_article)
