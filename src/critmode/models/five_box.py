"""The five-box AMOC model of Wood et al. (2019), as in Lohmann & Gottwald, Appendix B."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import root

from critmode.models.model import Model

# The FAMOUS calibration, in SI units. Boxes: north, tropics, south, Indo-Pacific, bottom.
V_N, V_T, V_S, V_IP, V_B = 3.683e16, 5.151e16, 10.28e16, 21.29e16, 88.12e16
F_N, F_T, F_S, F_IP = 0.375e6, -0.723e6, 1.014e6, -0.666e6
A_N, A_T, A_S, A_IP = 0.194, 0.597, -0.226, -0.565
K_N, K_S, K_IP, ETA = 5.439e6, 3.760e6, 89.778e6, 66.061e6
ALPHA, BETA, GAMMA, LAMBDA, MU = 0.12, 790.0, 0.1, 2.66e7, 7.0e-8
T_S, T_0, S_0 = 5.571, 3.26, 0.035
SVERDRUP, YEAR = 1e6, 3.15e7

# Not in the paper. Another total shifts all salinities alike and changes nothing else.
SALT = S_0 * (V_N + V_T + V_S + V_IP + V_B)
Q_THERMAL = LAMBDA * ALPHA * (T_S - T_0) / (1 + LAMBDA * ALPHA * MU)
Q_HALINE = LAMBDA * BETA / (1 + LAMBDA * ALPHA * MU)


def _drift(state: Any, hosing: float) -> tuple[Any, Any, Any, Any]:
    n, t, s, ip = state[0], state[1], state[2], state[3]
    b = (SALT - V_N * n - V_T * t - V_S * s - V_IP * ip) * (1 / V_B)
    q = Q_THERMAL + Q_HALINE * (n - s)
    # A reversed overturning carries water round the boxes the other way.
    on, off = np.maximum(q, 0.0), np.maximum(-q, 0.0)
    h = hosing * SVERDRUP
    north = on * (t - n) + off * (b - n) + K_N * (t - n)
    tropics = on * (GAMMA * s + (1 - GAMMA) * ip - t) + off * (n - t)
    tropics = tropics + K_S * (s - t) + K_N * (n - t)
    south = GAMMA * (on * (b - s) + off * (t - s)) + K_IP * (ip - s) + K_S * (t - s) + ETA * (b - s)
    pacific = (1 - GAMMA) * (on * (b - ip) + off * (t - ip)) + K_IP * (s - ip)
    return (
        (north - (F_N + h * A_N) * S_0) * (YEAR / V_N),
        (tropics - (F_T + h * A_T) * S_0) * (YEAR / V_T),
        (south - (F_S + h * A_S) * S_0) * (YEAR / V_S),
        (pacific - (F_IP + h * A_IP) * S_0) * (YEAR / V_IP),
    )


class FiveBox(Model):
    """Salinities (mass fractions) of four ocean boxes in a model of the Atlantic overturning.

    The control ``H`` is the hosing, a flux of fresh water in Sv. Time is in years, and ``sigma`` is
    per √year. The state with a strong overturning ends in a fold at H ≈ 0.3214.

    >>> FiveBox(H=0.25).variables
    ('S_N', 'S_T', 'S_S', 'S_IP')
    """

    state_units = "kg kg-1"
    time_units = "years"

    def __init__(self, H: float = 0.25, sigma: ArrayLike = 1e-6) -> None:
        bounds = dict.fromkeys(("S_N", "S_T", "S_S", "S_IP"), (0.030, 0.040))
        super().__init__(_drift, sigma, {"H": H}, bounds, start=[0.0354, 0.0360, 0.0348, 0.0350])

    @property
    def start(self) -> NDArray[np.float64]:
        """The state of strong overturning, if it exists. No fixed guess stays within its basin."""
        on = root(self.drift, self._start, jac=self.jacobian)
        return on.x if on.success else self._start

    def gauge(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.overturning(x)

    @staticmethod
    def overturning(state: ArrayLike) -> NDArray[np.float64]:
        """The AMOC strength q in Sv, at each ``state`` (variable, ...)."""
        state = np.asarray(state, dtype=float)
        return (Q_THERMAL + Q_HALINE * (state[0] - state[2])) / SVERDRUP
