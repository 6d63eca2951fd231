"""One row of the claims table, and the ways its status is decided."""

from dataclasses import dataclass
from math import isfinite
from typing import Literal

Status = Literal["reproduced", "differs", "not_comparable"]


@dataclass(frozen=True)
class Claim:
    """``paper`` is a number or the paper's statement in short; ``note`` says how to read ours."""

    id: str
    figure: str
    claim: str
    paper: float | str
    ours: float | str | None
    tolerance: str
    status: Status
    note: str = ""


@dataclass(frozen=True)
class Statement:
    """A statement of the paper, which a measured value turns into a :class:`Claim`."""

    id: str
    figure: str
    claim: str
    note: str = ""

    def near(self, ours: float, paper: float, tolerance: float) -> Claim:
        """Reproduced if ``ours`` is within ``tolerance`` of ``paper``."""
        return self._row(paper, ours, f"± {tolerance:g}", abs(ours - paper) <= tolerance)

    def at_least(self, ours: float, paper: float | str, bound: float) -> Claim:
        return self._row(paper, ours, f"≥ {bound:g}", ours >= bound)

    def at_most(self, ours: float, paper: float | str, bound: float) -> Claim:
        return self._row(paper, ours, f"≤ {bound:g}", ours <= bound)

    def equals(self, ours: float | str, paper: float | str) -> Claim:
        return self._row(paper, ours, "equal", ours == paper)

    def not_comparable(self, ours: float | str | None, paper: float | str) -> Claim:
        """Both values are shown, but they measure different things; the note says why."""
        return self._row(paper, ours, "none", None)

    def _row(
        self, paper: float | str, ours: float | str | None, tolerance: str, holds: bool | None
    ) -> Claim:
        status: Status = "not_comparable" if holds is None else "reproduced" if holds else "differs"
        if ours is not None and not isinstance(ours, str):
            ours = float(f"{ours:.6g}") if isfinite(ours) else None
        return Claim(self.id, self.figure, self.claim, paper, ours, tolerance, status, self.note)
