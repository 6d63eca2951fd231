import numpy as np
import pytest
from scipy.signal import lfilter

MIXTURE = np.array([[1.0, 0.5, -1.0], [2.0, -1.0, 0.5], [0.5, 2.0, 1.0]])


@pytest.fixture(scope="session")
def record():
    """(values, true mode) of three mixed AR(1) modes, the first of which relaxes at `rate`."""

    def make(rate, seed, n=1200):
        noise = np.random.default_rng(seed).normal(size=(3, n + 200))
        rates = (rate, 0.8, 1.5)
        modes = [lfilter([1], [1, -np.exp(-k)], x)[200:] for k, x in zip(rates, noise, strict=True)]
        return np.column_stack(modes) @ MIXTURE, modes[0]

    return make


@pytest.fixture(scope="session")
def near(record):
    return record(0.08, 1)[0]


@pytest.fixture(scope="session")
def far(record):
    return record(0.4, 2)[0]
