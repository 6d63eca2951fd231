"""``critmode.read``: the steps from bytes to a ``Record``. Each runs once."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from critmode.arrays import Mask
from critmode.errors import InputError
from critmode.records.arguments import request_for, share_out
from critmode.records.assembly import assemble
from critmode.records.cleaning import known, usable
from critmode.records.combine import align, combine, one_kind, select_columns
from critmode.records.layout import Layout
from critmode.records.needs import Needs
from critmode.records.notes import Notes
from critmode.records.options import OF_BASELINE, ReadOptions
from critmode.records.piece import Piece, baseline_options
from critmode.records.record import Record
from critmode.records.request import Request, find_sources, with_tried_remedies
from critmode.records.sources import choose_storage, read_pieces


def gather(requests: list[Request], notes: Notes, asker: str = "") -> list[Piece]:
    """From the sources to one piece for each segment. Those of the last slice come first."""
    storage, pieces = choose_storage(requests, notes), []
    for request in reversed(requests):
        # 1. Parse each source, and find its time, its wanted rows and its columns of state.
        parts = read_pieces(request, storage, notes, asker)
        # 2. Join the files, and put the rows in the order of time.
        parts = parts if request.is_plain else combine(parts, request.options, notes)
        # 3. Take the drivers, the pulses and the control out of the state.
        while parts:
            pieces.append(known.split_off(parts.pop(0), request, notes))
    return pieces


def clean(
    pieces: list[Piece], requests: list[Request], notes: Notes, wanted: Mask | bool = True
) -> Record:
    """From there to a record of the ``wanted`` columns. ``pieces`` is emptied, to free memory."""
    options, plain = requests[-1].options, all(request.is_plain for request in requests)
    usable.check_sizes(pieces, notes)
    known.complete(pieces, {request.role: request.options for request in requests}, notes)
    # 4. Give all pieces the same kind of time and the same columns.
    one_kind(pieces)
    align(pieces, options)
    # 5. Drop the columns, and then the rows, that cannot be used. An array loses no values.
    unused = frozenset[str]() if plain else usable.drop_columns(pieces, options, notes, wanted)
    usable.drop_incomplete_rows(pieces, notes, state=not (plain or options.keep_gaps))
    usable.check_remainder(pieces, notes, plain=plain)
    known.check_known(pieces)
    # 6. Put all on one axis of time, and note how they were read.
    return assemble(pieces, requests, notes, unused)


def read(source: Any, baseline: Any = None, **options: Any) -> Record:
    """Read files, arrays, or objects of pandas or xarray, as ``critmode analyze`` reads its input.

    Parameters
    ----------
    source
        A path or a pattern such as ``run_*.nc``, a pandas or xarray object, or a list of these
        that together form one record. It may also be an array of shape (time, ...).
    baseline
        Data further from tipping, with which to compare ``source``, in any of the same forms.
    **options
        The command's reading options, with underscores for hyphens: ``variables``, ``where``,
        ``start``, ``segments``, ``drivers``, ``time_direction`` and so on. Give several values as
        a list; ``where`` also takes a dict. The page "Your own data" describes them all. For
        :func:`critmode.map_slowing`, pass ``keep_gaps=True`` to keep the rows with missing values.

    Returns
    -------
    Record
        The data, for :func:`critmode.analyze`. Its ``warnings`` say what was dropped or guessed.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> noise = np.random.default_rng(0).normal(size=(2, 50))
    >>> core = pd.DataFrame({"age_BP": range(50), "d18O": noise[0], "d18O_err": abs(noise[1])})
    >>> record = read(core)
    >>> record.names, record.set_aside, record.stamps[:2]
    (('d18O',), {'d18O_err': 'uncertainty'}, array([49., 48.]))
    """
    slices = {"input": source}
    if baseline is not None or any(options.get(name) is not None for name in OF_BASELINE):
        slices = {"baseline": source if baseline is None else baseline} | slices
    each = share_out(list(slices), options) if baseline is not None else [options] * len(slices)
    roles = zip(slices, each, strict=True)
    requests = [request_for(slices[role], chosen, role, len(slices)) for role, chosen in roles]
    return with_tried_remedies(_read, requests, "read")


def read_record(
    inputs: Sequence[Any],
    baseline: Sequence[Any] = (),
    options: ReadOptions | None = None,
    needs: Needs | None = None,
) -> Record:
    """The same for the command and the workflow, whose messages name flags.

    With ``needs``, only the variables of a learnt observable are kept.
    """
    options = options or ReadOptions()
    requests = [Request("input", find_sources(inputs), options)]
    if baseline or any(getattr(options, name) for name in OF_BASELINE):
        requests.insert(0, Request("baseline", find_sources(baseline or inputs), options))
    return with_tried_remedies(partial(_read, needs=needs), requests, "command")


def read_variables(
    inputs: Sequence[Any], names: Sequence[str], options: ReadOptions, units: dict[str, str]
) -> Record:
    """Like :func:`read_record`, but with exactly the columns ``names``, as a fitted model needs."""

    def work(requests: list[Request], notes: Notes) -> Record:
        return keep_only([*names], gather(requests, notes, "the model"), requests, notes, units)

    return with_tried_remedies(work, [Request("input", find_sources(inputs), options)], "command")


def keep_only(
    names: list[str], pieces: list[Piece], requests: list[Request], notes: Notes,
    units: dict[str, str],
) -> Record:  # fmt: skip
    """In place of :func:`clean`, for a fitted model that has the columns ``names`` in ``units``."""
    select_columns(pieces, names, units, requests[0].options)
    usable.drop_incomplete_rows(pieces, notes, state=not requests[0].is_plain)
    if not (pieces := [piece for piece in pieces if len(piece.values)]):
        raise InputError(f"no row is complete. {notes.lines(warning=True)[-1]}")
    return assemble(pieces, requests, notes)


def _read(requests: list[Request], notes: Notes, needs: Needs | None = None) -> Record:
    if requests[1:]:
        baseline = requests[0]._replace(options=baseline_options(requests[0].options))
        requests = [baseline, requests[1]]
    pieces = gather(requests, notes, "the observable" if needs else "")
    if needs:
        for k, piece in enumerate(pieces):
            layout = Layout(tuple(piece.names), (len(piece.names),))
            pieces[k] = piece.columns(needs.columns_in(layout, piece.names))
    return clean(pieces, requests, notes)
