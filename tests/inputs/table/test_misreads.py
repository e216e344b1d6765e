"""Tables in which the nearest reading would understate the exposure."""

import pytest

from rfbench.errors import InputError
from tests.inputs.table.support import read, transmitter

HEADINGS = "Mode,Frequency (MHz),Power (dBm),Gain (dBi),Distance (cm)\n"


@pytest.mark.parametrize(
    "heading",
    [
        "Tune-up limit (dBm)",
        "Max. Tune-up Limit (dBm)",
        "Tune up power limit (dBm)",
        "Tune-up tolerance limit (dBm)",
    ],
)
def test_tune_up_limit_is_the_maximum_power(heading):
    assert transmitter({heading: "20"}).maximum_conducted_mw == pytest.approx(100)


def test_return_loss_does_not_lower_the_eirp():
    assert transmitter({"Return loss (dB)": "15"}).loss_db == 0


def test_distance_between_antennas_is_not_the_distance_from_the_body():
    with pytest.raises(InputError, match="no distance from the body"):
        transmitter({"Distance between antennas (mm)": "50"}, without=["Distance"])


@pytest.mark.parametrize("text", ["Non-occupational", "not controlled", "Uncontrolled"])
def test_denying_the_occupational_tier_means_the_general_one(text):
    assert transmitter({"Population": text}).population == "general"


@pytest.mark.parametrize("heading", ["Power (dBm/MHz)", "EIRP (mW / MHz)", "Power (dBm/3kHz)"])
def test_spectral_density_is_not_the_power(heading):
    with pytest.raises(InputError, match="part of the bandwidth"):
        transmitter({heading: "10"}, without=["Power"])


def test_duty_correction_in_db_may_be_of_voltage():
    cells = {"Duty cycle correction factor (dB)": "-20"}
    with pytest.raises(InputError, match="10 log or 20 log"):
        transmitter(cells)
    assert transmitter(cells, column=("duty=6",)).duty == pytest.approx(0.01)


@pytest.mark.parametrize("cell", ["2.480", "5.180", "2.402-2.480", "5.8", "24.150", "2,45"])
def test_gigahertz_under_a_megahertz_heading_is_questioned(cell):
    with pytest.raises(InputError, match=r"line 2, column 2.*may mean.*--decimal-mark"):
        transmitter({"Frequency (MHz)": cell})


@pytest.mark.parametrize(
    ("cells", "options", "mhz"),
    [
        ({"Frequency (MHz)": "2.480"}, {"decimal_mark": "point"}, 2.48),
        ({"Frequency (MHz)": "2.480"}, {"decimal_mark": "comma"}, 2480),
        ({"Frequency (MHz)": "2.480", "Power (dBm)": "10,5"}, {}, 2480),
        ({"Frequency (MHz)": "13.560"}, {}, 13.56),
        ({"Frequency (MHz)": "0.125"}, {}, 0.125),
        ({"Frequency (MHz)": "433.920"}, {}, 433.92),
    ],
)
def test_frequency_with_three_places_is_read_where_something_settles_it(cells, options, mhz):
    assert transmitter(cells, **options).band.low_mhz == mhz


@pytest.mark.parametrize("row", ["Total,,13,,", "Sum of ratios,,,,20", ",Total,13,,", "Σ,-,13,,"])
def test_total_row_is_noted_and_skipped(row):
    reading = read(f"{HEADINGS}A,2402,10,2,20\nB,5180,10,2,20\n{row}\n")
    assert reading.device.radios == ("A", "B")
    assert any("not read (line 4" in note for note in reading.notes)


def test_total_of_the_antennas_of_a_mode_is_evaluated():
    rows = "n20,1,2412,17,2,20\n,2,,17,,\n,Total,,20,,\n"
    total = read(HEADINGS.replace("Mode", "Mode,Antenna") + rows).device.transmitters[-1]
    assert total.maximum_conducted_mw == pytest.approx(100)


def test_of_a_range_of_losses_the_least_is_taken():
    assert transmitter({"Cable loss (dB)": "1~3"}).loss_db == pytest.approx(1)


def test_distance_of_the_test_site_is_not_taken_for_the_distance_from_the_body():
    text = "Mode,Frequency (MHz),Field (dBuV/m),Test distance (m),Gain (dBi)\nA,2440,110,3,0\n"
    with pytest.raises(InputError, match="may be where the field was measured"):
        read(text, field_distance="3m")
    (mode,) = read(
        text, column=("field-distance=Test distance (m)",), distance="5mm"
    ).device.transmitters
    assert (mode.distance_mm, mode.power.field_distance_mm) == (5, 3000)
