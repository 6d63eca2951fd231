"""The variables that a learnt observable needs, and where other data have them."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from critmode.arrays import Index, Mask
from critmode.errors import InputError
from critmode.records.layout import Layout, axis_labels, column_order
from critmode.records.names import count, key, listing


class Needs(NamedTuple):
    """The ``used`` columns of data in this ``layout``."""

    layout: Layout
    used: Mask

    @property
    def names(self) -> list[str]:
        """As a result calls them."""
        return [self.layout.name(column) for column in np.flatnonzero(self.used)]

    def columns_in(self, layout: Layout, names: Sequence[str]) -> Index:
        """Where they are in data of another ``layout``, whose columns were read as ``names``.

        Variables go by their names, and cells by their coordinates. Only where one side has neither
        do they go by position, and then all the columns must be there.
        """
        theirs: list[Sequence[str]] = [layout.names] if layout.names else []
        if not layout.names or len({name.partition("[")[0] for name in names}) == 1:
            cells = [name.partition("[")[2][:-1] for name in names]
            theirs += [names, cells] if all(cells) else []
        ours = [self.names, *([self._cells] if self.layout.grid else [])]
        forms: tuple[Callable[[str], str], ...] = str, lambda name: key(name).replace(" ", "")
        fewest: list[str] | None = None
        for form, wanted, offered in product(forms, ours, theirs):
            spelled = list(map(form, offered))
            times = Counter(spelled)
            place = {name: column for column, name in enumerate(spelled) if times[name] == 1}
            if not (absent := [name for name in wanted if form(name) not in place]):
                return np.array([place[form(name)] for name in wanted])
            fewest = absent if fewest is None or len(absent) <= len(fewest) else fewest
        if fewest and (self.layout.names or self.layout.grid or len(names) != len(self.used)):
            raise InputError(
                f"the data lack {count(len(fewest), 'variable')} that the observable needs: "
                f"{listing(fewest, 4)}. They have {listing(theirs[0], 4)}."
            )
        order = column_order(layout, self.layout, "the input", "the observable")
        if len(order) != len(self.used):
            raise InputError(
                f"the data have {count(len(order), 'column')} without names, and the observable "
                f"was learnt on {len(self.used):,}. Give all of those, or a DataFrame with the "
                f"columns {listing(self.names)}."
            )
        return order[self.used]

    @property
    def _cells(self) -> list[str]:
        """The coordinates of each cell of a field."""
        grid, shape = self.layout.grid, self.layout.shape
        axes = [
            axis_labels(dim, np.arange(size) if values is None else values)
            for (dim, values), size in zip(grid, shape, strict=True)
        ]
        return [
            ", ".join(sorted(axis[k] for axis, k in zip(axes, at, strict=True)))
            for at in np.argwhere(self.used.reshape(shape))
        ]
