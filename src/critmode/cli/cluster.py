"""``--scheduler``: running the work of a command on a cluster of ``dask.distributed``."""

from collections.abc import Iterator
from contextlib import contextmanager

from critmode.errors import InputError

# Seconds to wait for the scheduler, and for its first worker.
CONNECTING, STARTING = 10, 600


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within the block, dask works on the cluster at ``address``; without one, on this machine."""
    if address is None:
        yield
        return
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "--scheduler needs dask.distributed. Install it with "
            "`pip install 'critmode[distributed]'`."
        ) from error
    try:
        client = distributed.Client(address, timeout=CONNECTING)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {address}: {error}.") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=STARTING)
            yield
        except (distributed.KilledWorker, distributed.CancelledError, TimeoutError) as error:
            raise OSError(f"the cluster at {address} failed: {error}") from error
