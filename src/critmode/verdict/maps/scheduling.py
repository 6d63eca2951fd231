"""Running one function on every batch of cells, on dask's local scheduler or on a cluster."""

import logging
import sys
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any

import dask
from dask.callbacks import Callback
from threadpoolctl import threadpool_limits

from critmode.arrays import Array
from critmode.threads import available_threads
from critmode.verdict.maps.field import Field

logger = logging.getLogger(__name__)

Work = Callable[[Array], Array]


def over_cells(work: Work, field: Field, doing: str) -> list[Array]:
    """``work`` on each batch, in order. Only a few batches are in memory at a time."""
    batches, done = field.batches, count(1)

    def tick(*_: Any) -> None:
        logger.info("%s: %d%%", doing, 100 * next(done) // len(batches) // 5 * 5)

    if (client := _client()) is not None:
        return _on_cluster(client, work, map(field.read, batches), tick)
    task = dask.delayed(lambda cells: work(field.read(cells)), pure=False)
    threads = dask.config.get("num_workers", None) or available_threads()
    # The tasks fill the cores themselves.
    with threadpool_limits(1), Callback(posttask=tick):
        return list(dask.compute(*map(task, batches), scheduler="threads", num_workers=threads))


def _client() -> Any:
    """The active client of ``dask.distributed``, if there is one."""
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return None


def _on_cluster(
    client: Any, work: Work, batches: Iterator[Array], tick: Callable[[], None]
) -> list[Array]:
    """Each task carries its data, so workers need no shared disk and a lost task can be redone."""
    from distributed import as_completed

    numbered, pending = enumerate(batches), as_completed(with_results=True)
    places: dict[str, int] = {}
    results = {}

    def top_up() -> None:
        room = 3 * max(1, sum(client.nthreads().values())) - len(places)
        for place, values in islice(numbered, max(0, room)):
            future = client.submit(_alone, work, values, pure=False)
            places[future.key] = place
            pending.add(future)

    top_up()
    for future, result in pending:
        results[places.pop(future.key)] = result
        tick()
        top_up()
    return [results[place] for place in sorted(results)]


def _alone(work: Work, values: Array) -> Array:
    with threadpool_limits(1):
        return work(values)
