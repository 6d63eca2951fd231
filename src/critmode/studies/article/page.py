"""article.html: one file that needs no network and runs no script."""

import base64
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from critmode.studies.claims.claim import Value, short
from critmode.studies.claims.table import Row, environment, grouped


def render_article(
    claims: Sequence[Row], table: pd.DataFrame, provenance: Row, changed: Sequence[str]
) -> str:
    """The page, with links to its figures.

    ``table`` is Table I, and ``changed`` names the config's keys that differ from the defaults.
    """
    pages = environment("critmode.studies.article", autoescape=True)
    pages.filters |= {
        "number": _number,
        "median": lambda values: np.median(np.array(values, float)),
    }
    page = pages.get_template("article.html").render(
        claims={row["id"]: row for row in claims},
        groups=grouped(claims),
        table=table.to_dict("records"),
        provenance=provenance,
        config=provenance["config"],
        changed=changed,
    )
    # The templates and the claims write ξ1 and S_N as plain text. Tags and ids keep theirs.
    symbols = r"(<code>.*?</code>|<[^>]*>)|([ξφψλρ])(\d+|n\b)|\b(S)_([A-Z]+)"
    return re.sub(symbols, lambda m: m[1] or m.expand(r"\2\4<sub>\3\5</sub>"), page)


def embed_figures(page: str, folder: Path) -> str:
    """Put the figures of ``folder`` in the place of their links."""

    def embedded(match: re.Match[str]) -> str:
        content = base64.b64encode((folder / match[1]).read_bytes()).decode()
        return f'data-file="{match[1]}" src="data:image/png;base64,{content}"'

    return re.sub(r'src="figures/([^"]+)"', embedded, page)


def link_figures(page: str) -> str:
    """Undo :func:`embed_figures`."""
    return re.sub(r'data-file="([^"]+)" src="[^"]+"', r'src="figures/\1"', page)


def _number(value: Value, form: str = "") -> str:
    if value is None or isinstance(value, str):
        return short(value)
    return (format(value, form) if form else short(value)).replace("-", "−")
