"""A pattern of any rank is drawn the right way up."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg

from critmode import map_slowing
from critmode.report.plots.cells import cells_figure
from critmode.report.plots.forest import forest_figure
from critmode.report.plots.modes import map_figure


def field(**coords):
    shape = [len(values) for values in coords.values()]
    return xr.DataArray(np.random.default_rng(0).normal(size=shape), coords, name="salt")


def test_a_map_has_north_up_however_it_is_stored():
    pattern = field(lon=np.arange(6.0), lat=np.linspace(60, -60, 5))
    panel = map_figure(pattern).axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel(), panel.yaxis_inverted()) == ("lon", "lat", False)
    np.testing.assert_array_equal(panel.collections[0].get_array(), pattern.values.T[::-1])


def test_a_section_has_depth_downward():
    panel = map_figure(field(depth=np.arange(5.0), lat=[-34.0], lon=np.arange(6.0))).axes[0]
    assert (panel.get_ylabel(), panel.yaxis_inverted()) == ("depth", True)


def test_a_deep_field_shows_its_strongest_levels():
    pattern = field(depth=np.arange(9.0), lat=np.arange(5.0), lon=np.arange(6.0))
    pattern[[1, 4, 5, 8]] *= 10
    titles = [panel.get_title() for panel in map_figure(pattern).axes[:4]]
    assert titles == [f"depth = {level}" for level in (1, 4, 5, 8)]


def test_stations_are_named():
    panel = map_figure(field(station=["Nuuk", "Bergen"])).axes[0]
    assert [label.get_text() for label in panel.get_xticklabels()] == ["Nuuk", "Bergen"]


@pytest.mark.parametrize("places", [{"lat": [-30.0, 0, 50]}, {"site": ["a", "b"]}, {"lat": [5.0]}])
def test_a_line_of_cells_shows_the_score_of_each(places):
    cells = map_slowing(field(time=np.arange(300), **places))
    canvas = FigureCanvasAgg(cells_figure(cells))
    canvas.draw()
    picture, panel = np.asarray(canvas.buffer_rgba())[::-1], canvas.figure.axes[1]
    for index, score in enumerate(cells["score"].values):
        centre = places.get("lat", [0, 1])[index]
        x, y = panel.transData.transform((centre, 0)).astype(int)
        assert picture[y, x] / 255 == pytest.approx(panel.collections[0].to_rgba(score), abs=0.01)


def test_a_forest_plot_puts_each_dot_and_interval_on_its_row():
    ratios = [(2.0, 1.2, 3.0), (np.nan, 1.5, np.inf), (0.5, 0.0, 1.1)]
    panel = forest_figure("abc", ratios, ["slowing", "", ""], (1.4, 1.1, 1.8)).axes[0]
    left, right = panel.get_xlim()
    drawn = sorted((y, a, b) for own in panel.collections for (a, y), (b, _) in own.get_segments())
    assert drawn == [(0, 1.2, 3.0), (1, 1.5, right), (2, left, 1.1)]
    dots = [line.get_xydata().tolist() for line in panel.lines if line.get_marker() == "o"]
    assert dots == [[[0.5, 2]], [[2.0, 0]]]
    assert sorted(set(panel.patches[0].get_xy()[:, 0])) == [1.1, 1.4, 1.8]
