import numpy as np
import pytest
import yaml

from critmode.models.continuation import continuation
from critmode.studies.textbook import models


def peak(control, low, high):
    """The fold of a branch whose control is known as a function of its state."""
    return control(np.linspace(low, high, 100_001)).max()


def cessi_flux(contrast):
    exchange = 1 + 6.2 * contrast**2
    return (360 / (360 + exchange) - contrast) * exchange


GRAZING = peak(lambda x: (1 - x / 10) * (1 + x**2) / x, 3, 8)
KNOWN = {
    "may": ("fold", GRAZING),
    "cessi": ("fold", peak(cessi_flux, 0.3, 0.9)),
    "two-stage-prey": ("fold", peak(lambda j: j / (1 + j**2) + 0.05 * j, 0.5, 2)),
    "rosenzweig-macarthur": ("hopf", 3.0),
    "epidemic": ("branch_point", 1.0),
    "network": ("fold", 1.5),
    "vegetation": ("fold", GRAZING),
}


def test_the_closed_forms_give_the_published_values():
    assert pytest.approx(2.604, abs=5e-4) == GRAZING
    assert KNOWN["two-stage-prey"][1] == pytest.approx(0.55281, abs=5e-6)


@pytest.mark.parametrize("name", KNOWN)
def test_the_first_bifurcation_is_that_of_the_closed_form(name, pytestconfig):
    settings = yaml.safe_load((pytestconfig.rootpath / "config" / "models.yaml").read_text())
    case = settings["models"][name]
    model = getattr(models, case["source"].partition(":")[2])
    branch = continuation(model, case["stop"], step=0.02, max_bifurcations=1)
    kind, control = KNOWN[name]
    assert branch["bifurcation_kind"].item() == kind
    assert branch["bifurcation_control"].item() == pytest.approx(control, abs=1e-6)
