import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfbench.errors import InputError
from rfbench.rf.corrections import Correction, antenna_factor_db_m

HORN = {"horizontal": [(1e9, 24), (3e9, 30)], "vertical": [(1e9, 26), (4e9, 29)]}


def table(role, *points):
    return Correction.table(role, {None: points}, "table.csv")


@given(st.dictionaries(st.integers(1, 10**10), st.floats(0, 60), min_size=1), st.floats(0, 1))
def test_points_in_any_order_are_joined_by_straight_lines(points, share):
    frequencies_hz, losses_db = zip(*sorted(points.items()), strict=True)
    at_hz = frequencies_hz[0] + share * (frequencies_hz[-1] - frequencies_hz[0])
    expected = np.interp(at_hz, frequencies_hz, losses_db)
    assert table("loss", *points.items()).at(at_hz) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("frequency_hz", [999_999_999, 2_000_000_001, math.nan])
def test_table_is_never_extrapolated(frequency_hz):
    with pytest.raises(InputError, match=r"table\.csv covers 1000 MHz to 2000 MHz"):
        table("loss", (1e9, 1), (2e9, 2)).at(frequency_hz)


def test_rounding_at_an_end_is_not_extrapolation():
    assert table("loss", (1e9, 1), (2e9, 2)).at(math.nextafter(2e9, math.inf)) == 2


@pytest.mark.parametrize(
    ("role", "sign", "expected"),
    [("loss", 1, 12), ("loss", -1, 12), ("antenna-factor", 1, 12), ("gain", 1, 10)],
)
def test_repeated_frequency_takes_the_value_that_raises_the_result(role, sign, expected):
    correction = table(role, (1e9, sign * 10), (1e9, sign * 12), (2e9, sign * 11))
    assert correction.at(1e9) == expected
    assert "1000 MHz is listed more than once" in correction.notes[-1]


def test_negative_loss_table_is_turned_and_says_so():
    cable = table("loss", (1e6, 0.05), (1e9, -1.5))
    assert cable.at(1e9) == 1.5
    assert "Negative values are taken as loss" in cable.notes[0]


def test_loss_of_both_signs_is_refused():
    with pytest.raises(InputError, match="both signs"):
        table("loss", (1e9, 1), (2e9, -1))


def test_amplifier_may_roll_off_but_must_amplify():
    assert table("gain", (1e9, 20), (9e9, -3)).at(9e9) == -3
    with pytest.raises(InputError, match="does not amplify"):
        table("gain", (1e9, 0.05), (2e9, -30))


@pytest.mark.parametrize("written_db", [20, -20])
def test_constant_loss_holds_everywhere_with_either_sign(written_db):
    pad = Correction.constant("loss", written_db, "pad")
    assert (pad.at(9e3), pad.at(4e10, "vertical"), pad.range_hz) == (20, 20, None)


def test_each_polarisation_has_its_own_column_and_the_worse_stands_for_none():
    horn = Correction.table("antenna-factor", HORN, "horn")
    assert [horn.at(1e9, each) for each in ("horizontal", "vertical", None)] == [24, 26, 26]
    assert horn.at(3e9) == 30
    assert horn.range_hz == (1e9, 3e9)
    with pytest.raises(InputError, match="covers"):
        horn.at(3.5e9)


def test_polarisation_that_was_not_measured_is_refused():
    horn = Correction.table("antenna-factor", {"vertical": HORN["vertical"]}, "horn")
    with pytest.raises(InputError, match="no values for horizontal"):
        horn.at(2e9, "horizontal")


def test_antenna_factor_of_a_half_wave_dipole():
    # The textbook's 20 log f(MHz) - 31.9.
    assert antenna_factor_db_m(2.15, 100e6) == pytest.approx(8.1, abs=0.03)
