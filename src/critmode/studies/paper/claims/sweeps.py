"""Claims on the folds, and on the eigenvalues along the control parameter (Figure 2)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.studies.claims.claim import Claim, judge


def fold_claims(well_1d: xr.Dataset, well_2d: xr.Dataset, five_box: xr.Dataset) -> Iterator[Claim]:
    for key, branch in (("fold-1d", well_1d), ("fold-2d", well_2d), ("fold-box-on", five_box)):
        first, second = np.append(branch["fold_control"], [np.nan] * 2)[:2]
        yield judge(key, first, control=second)
    yield judge("fold-box-off", second, control=first)


def sweep_claims(
    fold: float, strong_noise: xr.Dataset, weak_noise: xr.Dataset, crossing: xr.Dataset
) -> Iterator[Claim]:
    def rates(sweep: xr.Dataset, mode: int) -> xr.DataArray:
        return -sweep["eigenvalue"].sel(mode=mode, control=slice(None, fold))

    weak, strong, escape = rates(weak_noise, 2), rates(strong_noise, 2), rates(strong_noise, 1)
    yield judge("slowing-weak-noise", weak.min() / weak[0], control=strong.min() / strong[0])
    yield judge("no-slowing-strong-noise", strong[-1] / strong[0], control=weak[-1] / weak[0])
    yield judge("escape-at-fold", escape[-1], control=escape[0])
    critical, lateral = (
        crossing["control"].where(crossing[name] == 2).min()
        for name in ("critical_mode", "lateral_mode")
    )
    yield judge("mode-crossing", critical, control=lateral)
