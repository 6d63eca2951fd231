"""The normal form of a fold."""

from typing import Any

from critmode.models.model import Model


def _drift(state: Any, mu: float) -> tuple[Any]:
    return (state[0] * state[0] - mu,)


class SaddleNode(Model):
    """dx = (x² − μ) dt + σ dW. The state −√μ relaxes at the rate 2√μ and ends at μ = 0.

    Past +√μ a path runs to infinity, so pass ``inside`` to a simulation to discard such paths.

    Parameters
    ----------
    mu
        The control parameter μ.
    sigma
        The noise σ.

    Examples
    --------
    >>> SaddleNode(mu=4.0).drift([-2.0])
    array([0.])
    """

    def __init__(self, mu: float = 1.0, sigma: float = 0.1) -> None:
        reach = 3 * max(mu, 1.0) ** 0.5
        super().__init__(_drift, sigma, {"mu": mu}, {"x": (-reach, reach)}, start=[-reach / 3])
