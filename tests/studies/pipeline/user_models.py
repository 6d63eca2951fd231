"""Models with closed forms, as a user's file."""

import numpy as np

from critmode.models import Model

MIXING = np.array([[1.0, 1.0], [1.0, -1.0]])


def hidden_fold(x, a):
    """(u + v)/2 = √a relaxes at 2√a. (u − v)/2 relaxes at 0.5, and gets much more noise."""
    fold, steady = a - ((x[0] + x[1]) / 2) ** 2, -0.5 * (x[0] - x[1]) / 2
    return fold + steady, fold - steady


def normal_form(x, a):
    return (a - x[0] ** 2,)


def line(drift, noise):
    return Model(drift, noise, {"a": 1}, {"x": (-3, 3)}, start=[1])


hidden = Model(hidden_fold, MIXING * [0.002, 0.1], {"a": 1}, dict.fromkeys("uv", (-3, 3)), [1, 1])
quiet, loud, deafening, silent = (line(normal_form, noise) for noise in (0.01, 0.4, 3, 0))
relaxing = line(lambda x, a: (a * (1 - x[0]),), 0.1)
stiff = Model(
    lambda x, a: (a - x[0] ** 2, -1e7 * x[1]), 0.01, {"a": 1}, dict.fromkeys("xy", (-3, 3)), [1, 0]
)
