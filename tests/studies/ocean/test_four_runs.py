"""The verdict on four committed runs, against the autocorrelation of its own observable."""

from pathlib import Path

import numpy as np
import xarray as xr

import critmode

FOLDER = Path(__file__).parents[3] / "resources" / "ocean"


def test_the_rates_are_those_of_the_observable_shown():
    runs = [xr.load_dataset(FOLDER / f"{name}.nc") for name in ("I", "II", "III", "IV")]
    boxes = [run["boxes"].reset_coords(drop=True) for run in runs]
    control = [float(run.attrs["meltwater"]) for run in runs]
    result = critmode.analyze(boxes, control=control, diagnostics=False, max_points=100)
    rates = result.modes["rate"].sel(mode=result.modes.attrs["chosen"]).values
    series = np.asarray(result.observable)[-runs[-1].sizes["time"] :]
    seen = -np.log(np.corrcoef(series[:-100], series[100:])[0, 1]) / 500
    # A sample autocorrelation overstates a rate by 4 over the record's length (Kendall 1954).
    assert 0.5 < rates[-1] / (seen - 4 / (5 * len(series))) < 2
    assert rates[-1] < rates[0] / 1.5
