"""Claims on the folds, and on the eigenvalues along the control parameter (Figure 2)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.studies.claim import Claim, Statement


def fold_claims(well_1d: xr.Dataset, well_2d: xr.Dataset, five_box: xr.Dataset) -> Iterator[Claim]:
    rows = [
        ("fold-1d", "1", "The 1-D well folds at β", well_1d, 0, 0.544331, 1e-6),
        ("fold-2d", "2", "The 2-D well folds at e", well_2d, 0, 1.73, 0.005),
        ("fold-box-on", "7", "The five-box on state ends at H", five_box, 0, 0.3214, 1e-4),
        ("fold-box-off", "7", "The five-box model is bistable from H", five_box, 1, 0.04, 0.005),
    ]
    for key, figure, text, branch, index, paper, tolerance in rows:
        folds = np.append(branch["fold_control"], [np.nan] * 2)
        said = Statement(key, figure, text).unlike("another fold", folds[1 - index])
        yield said.near(folds[index], paper, tolerance)


def sweep_claims(
    fold: float, strong_noise: xr.Dataset, weak_noise: xr.Dataset, crossing: xr.Dataset
) -> Iterator[Claim]:
    def rates(sweep: xr.Dataset, mode: int) -> xr.DataArray:
        return -sweep["eigenvalue"].sel(mode=mode, control=slice(None, fold))

    weak, strong, escape = rates(weak_noise, 2), rates(strong_noise, 2), rates(strong_noise, 1)
    text = "Under weak noise |λ2| falls towards 0 (least over first value)"
    said = Statement("slowing-weak-noise", "2", text)
    said = said.unlike("strong noise", strong.min() / strong[0])
    yield said.at_most(weak.min() / weak[0], "towards 0", 0.5)

    text = "Under strong noise |λ2| is no smaller at the fold than far from it (ratio)"
    said = Statement("no-slowing-strong-noise", "2", text).unlike("weak noise", weak[-1] / weak[0])
    yield said.at_least(strong[-1] / strong[0], "slightly increases", 1)

    said = Statement("escape-at-fold", "2", "Under strong noise |λ1| is of order 1 at the fold")
    yield said.unlike("far from the fold", escape[0]).at_least(escape[-1], "O(1)", 0.1)

    def first_second(name: str) -> xr.DataArray:
        return crossing["control"].where(crossing[name] == 2).min()

    text = "The critical mode overtakes the mode along y, first being φ2 at e"
    note = "The paper states no value. It shows the two orders at e = 0.5 (σ = 0.6) and 1.0."
    said = Statement("mode-crossing", "2", text, note)
    said = said.unlike("the mode along y", first_second("lateral_mode"))
    yield said.between(first_second("critical_mode"), "between the cases of Figure 3", 0.5, 1.0)
