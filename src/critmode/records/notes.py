"""The account of how the input was read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from critmode.records.names import listing


@dataclass(frozen=True)
class Notes:
    """Collects facts and warnings; the same remark about many files is kept once."""

    source: str = ""
    entries: dict[tuple[bool, str], list[str]] = field(default_factory=dict)
    dropped: dict[str, list[str]] = field(default_factory=dict)
    set_aside: dict[str, dict[str, str]] = field(default_factory=dict)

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

    def put_aside(self, roles: Mapping[str, tuple[str, str]], *, warning: bool = True) -> None:
        """Record the names that are not state, each with its role and the reason for it."""
        kinds: dict[tuple[str, str], list[str]] = {}
        for name, (role, why) in roles.items():
            self.set_aside[name] = {"role": role, "why": why}
            kinds.setdefault((role, why), []).append(name)
        if said := [f"{listing(names)} ({role}: {why})" for (role, why), names in kinds.items()]:
            numeric = any(not why.startswith("it holds") for _, why in kinds) and warning
            advice = " To analyse one, list it in --variables." if numeric else ""
            self.tell(f"set aside {'; '.join(said)}.{advice}", warning=warning)

    def lines(self, *, warning: bool) -> list[str]:
        return [
            f"{listing(sources, 3)}: {text}" if sources else text
            for (is_warning, text), sources in self.entries.items()
            if is_warning == warning
        ]
