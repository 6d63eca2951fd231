"""The account of how the input was read."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from critmode.records.names import listing


@dataclass(frozen=True)
class Notes:
    """Collects facts and warnings; the same remark about many files is kept once."""

    source: str = ""
    entries: dict[tuple[bool, str], list[str]] = field(default_factory=dict)
    dropped: dict[str, list[str]] = field(default_factory=dict)

    def about(self, source: str) -> "Notes":
        """The same account, with further remarks put down to ``source``."""
        return replace(self, source=source)

    def tell(self, text: str, *, warning: bool = False) -> None:
        sources = self.entries.setdefault((warning, text), [])
        if self.source and self.source not in sources:
            sources.append(self.source)

    def warn(self, text: str) -> None:
        """Record something that was dropped, or a guess that could change the result."""
        self.tell(text, warning=True)

    def name_dropped(self, kind: str, names: Iterable[str]) -> None:
        """Keep the full list of dropped columns, of which a warning shows only the first few."""
        self.dropped[kind] = list(dict.fromkeys([*self.dropped.get(kind, []), *names]))

    def lines(self, *, warning: bool) -> list[str]:
        return [
            f"{listing(sources, 3)}: {text}" if sources else text
            for (is_warning, text), sources in self.entries.items()
            if is_warning == warning
        ]
