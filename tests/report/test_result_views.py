"""A result as a figure, as text, and in a notebook."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from critmode import analyze
from critmode.report.plots.evidence import evidence_figure


@pytest.fixture(scope="module")
def result():
    noise = np.random.default_rng(0).normal(size=(2, 600))
    far, near = (lfilter([1], [1, -a], x) for a, x in zip((0.5, 0.95), noise, strict=True))
    return analyze(near, far, diagnostics=False)


def test_the_plot_shows_the_observable_and_the_rates(result):
    figure = result.plot()
    plt.close(figure)
    series, _, _, rates, _ = figure.axes
    shown = series.lines[-1].get_ydata()
    np.testing.assert_allclose(shown[np.isfinite(shown)], result.observable)
    np.testing.assert_allclose(rates.lines[0].get_ydata(), result.fit["rate"])
    assert figure.get_suptitle().startswith("The system is slowing down")


def test_a_result_without_a_fit_still_plots(result):
    figure = replace(result, fit=xr.Dataset()).plot()
    plt.close(figure)
    assert len(figure.axes) == 1


def test_no_tick_needs_tex(result):
    figure = evidence_figure(result.fit, ["baseline", "input"])
    figure.draw_without_rendering()
    ticks = [t.get_text() for p in figure.axes for t in p.get_xticklabels() + p.get_yticklabels()]
    assert "0.1" in ticks and not any("$" in tick for tick in ticks)


def test_text_and_html_say_the_same(result):
    warned = replace(result, warnings=("<b> was left out",))
    assert repr(warned).startswith("slowing (p = ") and "Warning: <b> was" in repr(warned)
    assert max(map(len, repr(warned).splitlines())) <= 100
    assert result.reason in warned._repr_html_() and "&lt;b&gt; was" in warned._repr_html_()
