import numpy as np
import pandas as pd
import pytest
import xarray as xr

from critmode import InputError, read
from critmode.records.validation import as_record

N = 60
RNG = np.random.default_rng(0)
SIGNED, OTHER = RNG.normal(size=(2, N))
POSITIVE, CODES, TALLY = RNG.uniform(0.1, 1, N), RNG.integers(3, size=N), RNG.poisson(40, N)


def table(**columns):
    return pd.DataFrame({"year": range(1900, 1900 + N), "x": SIGNED, **columns})


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("x_QC", CODES, "flag"),
        ("quality", CODES, "flag"),
        ("x_sd", POSITIVE, "uncertainty"),
        ("x ± (1σ)", POSITIVE, "uncertainty"),
        ("x_upper", SIGNED + POSITIVE, "uncertainty"),
        ("x_n", TALLY, "count of samples"),
        ("n_obs", TALLY, "count of samples"),
        ("sampleID", TALLY, "identifier"),
        ("cell_area", POSITIVE, "weight"),
        ("latitude", POSITIVE, "label"),
        ("checked", CODES > 0, "label"),
        ("kind", pd.Categorical(CODES), "label"),
    ],
)
def test_what_is_not_state_is_set_aside_unless_it_is_asked_for(name, values, role):
    frame = table(**{name: values})
    record = read(frame)
    assert (record.names, record.set_aside) == (("x",), {name: role})
    assert name in record.warnings[0]
    assert read(frame, variables=["x", name]).names == ("x", name)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Daphnia", (CODES == 0) * 1),
        ("count", TALLY),
        ("N", TALLY),
        ("Se", POSITIVE),
        ("Cd", POSITIVE),
        ("snow depth", POSITIVE),
        ("water quality", POSITIVE),
        ("upper layer", OTHER),
        ("sigma", OTHER),
        ("eps", POSITIVE),
    ],
)
def test_a_measurement_with_a_suspect_name_is_state(name, values):
    assert read(table(**{name: values})).names == ("x", name)


@pytest.mark.parametrize(
    ("of_x", "of_other", "role"),
    [
        ({}, {"flag_masks": [1, 2]}, "flag"),
        ({"ancillary_variables": "b"}, {}, "uncertainty"),
        ({"cell_measures": "area: b"}, {}, "weight"),
        ({}, {"standard_name": "sea_water_temperature standard_error"}, "uncertainty"),
        ({}, {"standard_name": "air_temperature number_of_observations"}, "count of samples"),
        ({}, {"axis": "Z"}, "label"),
        ({}, {"long_name": "Uncertainty of the level"}, "uncertainty"),
        ({}, {"description": "number of stations contributing"}, "count of samples"),
        ({}, {"long_name": "Quality flag"}, "flag"),
        ({}, {"long_name": "Standard deviation of orography"}, None),
    ],
)
def test_attributes_give_the_role_in_a_file_and_in_an_object(save, of_x, of_other, role):
    data = xr.Dataset({"x": ("time", SIGNED, of_x), "b": ("time", POSITIVE, of_other)})
    for source in (data, save(data)):
        assert read(source).set_aside.get("b") == role


def test_members_are_known_by_their_standard_name():
    members = {"r": ("r", [1, 2], {"standard_name": "realization"})}
    with pytest.raises(InputError, match="ensemble"):
        read(xr.Dataset({"x": (("r", "time"), [SIGNED, OTHER])}, members))


def test_a_forcing_beside_a_field_is_dropped(ocean):
    record = read(ocean.assign(co2=ocean["time"] ** 2))
    assert record.reading["quantities"] == ["salt"]


def test_few_distinct_values_are_pointed_out_only_where_they_can_decide():
    assert not as_record(table(y=TALLY)).warnings
    assert "occur in y (3)" in as_record(table(y=CODES)).warnings[0]
    assert not as_record(np.column_stack([SIGNED, CODES]), weights=[1, 0]).warnings
    assert not as_record(np.column_stack([CODES, RNG.normal(size=(N, 300))])).warnings
