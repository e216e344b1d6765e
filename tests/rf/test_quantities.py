import pytest

from rfbench.errors import InputError
from rfbench.rf import conversions
from rfbench.rf import quantities as q


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("2.48 GHz", q.FREQUENCY_MHZ, 2480),
        ("2 480 ㎒", q.FREQUENCY_MHZ, 2480),
        ("902,30 MHz", q.FREQUENCY_MHZ, 902.3),
        ("5.4 Ghz", q.FREQUENCY_MHZ, 5400),
        ("1,234.5 MHz", q.FREQUENCY_MHZ, 1234.5),
        ("1.234,5 MHz", q.FREQUENCY_MHZ, 1234.5),
        ("25 watts", q.POWER_MW, 25000),
        ("0,125 W", q.POWER_MW, 125),
        ("1,25E-06 mw", q.POWER_MW, 1.25e-6),
        ("0 ㏈m", q.POWER_MW, 1),
        ("0 dBW", q.POWER_DBM, 30),
        ("1 W", q.POWER_DBM, 30),
        ("−3 dBm", q.POWER_DBM, -3),
        ("0 dBd", q.GAIN_DBI, 2.15),
        ("86.93 dBμV/m", q.FIELD_DBUV_M, 86.93),
        ("1 V/m", q.FIELD_DBUV_M, 120),
        ("0.2m", q.DISTANCE_MM, 200),
        ("2 inches", q.DISTANCE_MM, 50.8),
        ("577 µs", q.TIME_S, 0.000577),
        ("85 %", q.FRACTION, 0.85),
        ("15°", q.ANGLE_DEG, 15),
    ],
)
def test_spellings_give_the_exact_value(text, kind, value):
    assert q.parse(text, kind) == value


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        (2, q.GAIN_DBI, '2 has no unit. Write "2 dBi" or "2 dBd".'),
        ("2 dB", q.GAIN_DBI, "dBi, dBd"),
        ("2,480 MHz", q.FREQUENCY_MHZ, "could be 2480 or 2.480"),
        ("1.2.3 MHz", q.FREQUENCY_MHZ, "not a number"),
        ("5 MW", q.POWER_MW, "no unit of power"),
        ("10² mW", q.POWER_MW, "no unit of power"),
        ("nan dBm", q.POWER_MW, "not a power"),
        ("1e999 mW", q.POWER_MW, "not a number"),
        ("9999 dBm", q.POWER_MW, "out of range"),
        ("0 W", q.POWER_DBM, "out of range"),
        ("-5 mm", q.DISTANCE_MM, "out of range"),
        ("101 %", q.FRACTION, "at most 100 %"),
    ],
)
def test_doubtful_quantities_are_refused(text, kind, message):
    with pytest.raises(InputError) as error:
        q.parse(text, kind)
    assert message in str(error.value)


@pytest.mark.parametrize(
    "text", ["2402-2480MHz", "2402 – 2480 MHz", "2402 to 2480 MHz", "2.402 GHz - 2480 MHz"]
)
def test_band_spellings(text):
    assert q.parse_band_mhz(text) == (2402, 2480)


@pytest.mark.parametrize("text", ["2480-2402 MHz", "2402-2480", "-5 MHz"])
def test_bad_bands_are_refused(text):
    with pytest.raises(InputError):
        q.parse_band_mhz(text)


def test_field_strength_agrees_with_a_filing():
    # FCC ID 2AFEJ-HWT19A prints 1.41 mW for 96.72 dBuV/m at 3 m.
    eirp_dbm = conversions.field_to_eirp_dbm(96.72, 3)
    assert conversions.dbm_to_mw(eirp_dbm) == pytest.approx(1.41, abs=0.001)
    assert conversions.eirp_to_field_dbuv_m(0, 3) == pytest.approx(95.2288, abs=1e-4)


def test_erp_is_below_eirp_by_a_dipoles_gain():
    assert conversions.eirp_to_erp_mw(1640.6) == pytest.approx(1000, abs=0.1)
