"""What the mean does beyond a straight line: it may curve, or jump."""

import numpy as np

from critmode.arrays import Array
from critmode.observables.slow_modes import autocorrelation_factors
from critmode.verdict.timeline import Timeline

# A curve holds this many times the variance that the fluctuations around it would put there.
CURVED = 3.0
# The two sides of a jump lie this many of their own standard deviations apart.
JUMP = 4.0
MOST_JUMPS, LEAST_BESIDE = 5, 12


def is_curved(timeline: Timeline, components: Array, sigma: float) -> bool:
    """Whether a smooth swing stands out in the slowest of the leading, straightened components."""
    sampling, rows = timeline.sampling, np.arange(len(components))
    leading = components[:, : max(1, len(rows) // 200)]
    slowest = autocorrelation_factors(leading, timeline.pairs(rows), 1)(leading)
    rest = (slowest - sampling.smoother(sigma)(slowest))[:, 0]
    line, curve = (sampling.freedom(method, sigma).mean() for method in ("linear", "gaussian"))
    density = 0.0
    for own in (rows[timeline.is_near], rows[~timeline.is_near]):
        # At zero frequency, an AR(1) process has the density of its noise over (1 − memory)².
        memory = timeline.memory(rest, curve, own)
        kicks = rest[own[1:]] - memory * rest[own[:-1]]
        density += float(kicks @ kicks) / (1 - memory) ** 2 / len(rows)
    return bool(np.mean(slowest**2) - np.mean(rest**2) > CURVED * density * (curve - line))


def find_jumps(timeline: Timeline, components: Array) -> tuple[int, ...]:
    """The rows at which the mean moves in one step, and stays."""
    piece = timeline.sampling.piece
    rows = np.flatnonzero(np.diff(piece) == 0) + 1
    leading = components[:, : max(1, len(rows) // 20)]
    changes = leading[rows] - leading[rows - 1]
    directions = changes @ np.linalg.pinv(changes.T @ changes, hermitian=True)
    jumps: list[int] = []
    for k in np.argsort(-np.einsum("ij,ij->i", directions, changes))[:MOST_JUMPS]:
        row = int(rows[k])
        start, stop = np.searchsorted(piece, [piece[row], piece[row] + 1])
        room = min(abs(row - edge) for edge in (start, stop, *jumps))
        reach = min(room, max(2 * LEAST_BESIDE, (stop - start) // 20))
        if reach >= LEAST_BESIDE:
            before, after = (leading[row - reach : row + reach] @ directions[k]).reshape(2, -1)
            shift, spread = after.mean() - before.mean(), np.sqrt((before.var() + after.var()) / 2)
            if shift > JUMP * spread and shift / 2 < after[0] - before[-1] < 2 * shift:
                jumps.append(row)
    return tuple(sorted(jumps))
