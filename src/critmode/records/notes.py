"""The account of how the input was read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from critmode.errors import Remedy, Style, use, worded
from critmode.records.names import listing


@dataclass(frozen=True)
class Notes:
    """Collects facts and warnings; the same remark about many files is kept once.

    ``found`` says where the header stands, and why the time is the time.
    """

    style: Style = "command"
    source: str = ""
    entries: dict[tuple[bool, str], dict[str, None]] = field(default_factory=dict)
    dropped: dict[str, list[str]] = field(default_factory=dict)
    set_aside: dict[str, dict[str, str]] = field(default_factory=dict)
    found: dict[str, str] = field(default_factory=dict)

    def about(self, source: str) -> "Notes":
        """The same account, with further remarks put down to ``source``."""
        return replace(self, source=source)

    def tell(self, text: str, *remedies: Remedy, warning: bool = False) -> None:
        sources = self.entries.setdefault((warning, worded(text, remedies, self.style)), {})
        sources[self.source] = None

    def warn(self, text: str, *remedies: Remedy) -> None:
        """Record something that was dropped, or a guess that could change the result."""
        self.tell(text, *remedies, warning=True)

    def name_dropped(self, kind: str, names: Iterable[str]) -> None:
        """Keep the full list of dropped columns, of which a warning shows only the first few."""
        self.dropped[kind] = list(dict.fromkeys([*self.dropped.get(kind, []), *names]))

    def put_aside(self, roles: Mapping[str, tuple[str, str]], *, warning: bool = True) -> None:
        """Record the names that are not state, each with its role and the reason for it."""
        kinds: dict[tuple[str, str], list[str]] = {}
        for name, (role, why) in roles.items():
            self.set_aside[name] = {"role": role, "why": why}
            kinds.setdefault((role, why), []).append(name)
        if said := [f"{listing(names)} ({role}: {why})" for (role, why), names in kinds.items()]:
            numeric = warning and any(not why.startswith("it holds") for _, why in kinds)
            advice = [use("to analyse one", variables=None)] * numeric
            self.tell(f"set aside {'; '.join(said)}.", *advice, warning=warning)

    def lines(self, *, warning: bool) -> list[str]:
        matching = ((text, at) for (kind, text), at in self.entries.items() if kind == warning)
        return [
            f"{listing(filter(None, at), 3)}: {text}".removeprefix(": ") for text, at in matching
        ]
