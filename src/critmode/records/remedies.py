"""Trying out the options that a refusal suggests, so that it offers only those that work."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from critmode.errors import InputError, Remedy, Style
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.request import Request

T = TypeVar("T")
# Larger input would take too long to read again.
_TRIED_BYTES = 5_000_000


def with_tried_remedies(
    work: Callable[[list[Request], Notes], T], requests: list[Request], style: Style, depth: int = 2
) -> T:
    """Do the ``work``. If it is refused, retry it with each remedy, and keep those that help."""
    try:
        return work(requests, Notes(style))
    except InputError as error:
        error.style, kept, fault = style, [], ""
        small = sum(source.size for own in requests for source in own.sources) < _TRIED_BYTES
        for remedy in error.remedies:
            try:
                if small and depth and None not in remedy.options.values():
                    amended = [_with(request, remedy) for request in requests]
                    with_tried_remedies(work, amended, style, depth - 1)
            except InputError as further:
                # It may only have led on to the next doubt, which has remedies of its own.
                if further.cause == error.cause or not further.remedies:
                    fault = fault or further.cause * (further.cause != error.cause)
                    continue
            kept.append(remedy)
        error.cause += f" If that is settled, {fault}" if fault and not kept else ""
        error.remedies = tuple(kept)
        raise


def _with(request: Request, remedy: Remedy) -> Request:
    own = {name: getattr(ReadOptions.of(remedy.options), name) for name in remedy.options}
    more = {k: getattr(request.options, k) + v for k, v in own.items() if isinstance(v, tuple)}
    return request._replace(options=replace(request.options, **own | more))
