"""Choosing among the groups of a NetCDF file, a Zarr store or a DataTree."""

from dataclasses import replace

import xarray as xr

from critmode.errors import InputError
from critmode.records.fields.selection import Selection, select
from critmode.records.names import find, listing, lookup
from critmode.records.notes import Notes
from critmode.records.options import ReadOptions
from critmode.records.time.coordinate import has_time


def select_groups(
    groups: dict[str, xr.Dataset], options: ReadOptions, notes: Notes
) -> list[Selection]:
    """What to read: of the group that is named, of those with the variables, or of the root."""
    if len(groups) == 1 and options.group is None:
        return [select(groups[""], options, notes)]
    contents = {path: list(map(str, group.data_vars)) for path, group in groups.items()}
    timed = [path for path, group in groups.items() if contents[path] and has_time(group, options)]
    if options.group is not None:
        paths = [path or "/" for path in groups]
        named = list(groups)[find(options.group.strip("/") or "/", paths, "--group")]
        wanted = {named: options.variables}
    elif options.variables:
        wanted = _homes(options.variables, contents)
    elif len(timed) > 1 and "" not in timed:
        raise InputError(f"several groups hold data: {listing(timed)}. Choose one with --group.")
    else:
        wanted = dict.fromkeys(timed[:1] or [""], ())
    plans = [select(groups[p], replace(options, variables=v), notes) for p, v in wanted.items()]
    if skipped := [p for p in groups if contents[p] and p not in wanted and (p or p in timed)]:
        said = listing(f"{path or '/'} ({listing(contents[path], 4)})" for path in skipped)
        notes.tell(
            f"skipped the group {said}. Choose a group with --group, or its variables with "
            "--variables.",
            warning=not (options.variables or options.group),
        )
    offered = [name for own in contents.values() for name in own]
    offered += [f"{path}/{name}" for path, own in contents.items() for name in own if path]
    return [
        replace(plan, offered=plan.offered if options.group else list(dict.fromkeys(offered)))
        for plan in plans
    ]


def _homes(
    variables: tuple[str, ...], contents: dict[str, list[str]]
) -> dict[str, tuple[str, ...]]:
    """The groups that hold ``variables``, which may be given like group/name."""
    homes: dict[str, tuple[str, ...]] = {}
    for item in (part.strip() for listed in variables for part in listed.split(",")):
        path, _, name = item.rpartition("/")
        found = [p for p, own in contents.items() if lookup(name, own) is not None]
        found = [p for p in found if p == path] or found
        if len(found) > 1:
            raise InputError(f"{name} is in several groups: {listing(found)}. Choose with --group.")
        for home in found:
            homes[home] = (*homes.get(home, ()), name)
    if not homes:
        every = [name for own in contents.values() for name in own]
        find(variables[0], every, "--variables")
    return homes
