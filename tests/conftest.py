import os
from unittest import mock

import pytest


@pytest.fixture(autouse=True)
def restored_environment():
    """A local dask cluster, for one, sets OMP_NUM_THREADS=1 for all that runs after it."""
    with mock.patch.dict(os.environ):
        yield
