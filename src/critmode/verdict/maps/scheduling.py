"""Running one function on every batch of cells, in threads or on a dask cluster."""

import logging
import sys
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any

from threadpoolctl import threadpool_limits

from critmode.arrays import Array
from critmode.threads import thread_map
from critmode.verdict.maps.field import Field

logger = logging.getLogger(__name__)

Work = Callable[[Array], Array]


def over_cells(work: Work, field: Field, doing: str) -> list[Array]:
    """``work`` on each batch, in order. Only a few batches are in memory at a time."""
    batches, done = field.batches, count(1)

    def tick() -> None:
        logger.info("%s: %d%%", doing, 100 * next(done) // len(batches) // 5 * 5)

    def on_batch(cells: slice) -> Array:
        result = work(field.read(cells))
        tick()
        return result

    # A task that waited for further tasks would hold the very thread that they need.
    nested = _from_distributed("get_worker") is not None
    if not nested and (client := _from_distributed("default_client")) is not None:
        return _on_cluster(client, work, map(field.read, batches), tick)
    dask = sys.modules.get("dask")
    threads = 1 if nested else dask.config.get("num_workers", None) if dask else None
    # The batches fill the cores themselves.
    with threadpool_limits(1):
        return thread_map(on_batch, batches, threads)


def _from_distributed(getter: str) -> Any:
    """The active client of ``dask.distributed``, or the worker that runs us, if there is one."""
    distributed = sys.modules.get("distributed")
    try:
        return getattr(distributed, getter)() if distributed else None
    except ValueError:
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
