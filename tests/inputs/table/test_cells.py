import re

import pytest

from rfbench.errors import InputError
from tests.inputs.table.support import read, table, transmitter


@pytest.mark.parametrize(
    ("heading", "cell", "low_mhz", "high_mhz"),
    [
        ("Frequency (GHz)", "2.480", 2480, 2480),
        ("Frequency", "2 480 ㎒", 2480, 2480),
        ("Frequency (MHz)", "902,30", 902.3, 902.3),
        ("Frequency", "2412-2462MHz", 2412, 2462),
        ("Frequency", "2402 – 2480 MHz", 2402, 2480),
        ("Frequency", "2402 to 2480 MHz", 2402, 2480),
        ("Frequency", "824.2 –848.8 MHz", 824.2, 848.8),
        ("Frequency (MHz)", "2402~2480", 2402, 2480),
        ("Frequency (MHz)", "2402/2440/2480", 2402, 2480),
        ("Frequency (MHz)", "2.402GHz", 2402, 2402),
        ("Frequency", "5.4 Ghz", 5400, 5400),
        ("Channel (MHz)", "CH39 (2480)", 2480, 2480),
        ("Channel/Frequency (MHz)", "39/2480", 2480, 2480),
        ("Band", "2.4 GHz", 2400, 2483.5),
        ("Band", "LTE 2 (1850-1910 MHz)", 1850, 1910),
    ],
)
def test_frequencies(heading, cell, low_mhz, high_mhz):
    band = transmitter({heading: cell}, without="Frequency").band
    assert (band.low_mhz, band.high_mhz) == (low_mhz, high_mhz)


@pytest.mark.parametrize(
    ("heading", "cell", "mw"),
    [
        ("Tune-up power (dBm)", "8±1", 7.943),
        ("Tune-up power (dBm)", "-1±1", 1.0),
        ("Tune-up power (dBm)", "−5 ± 1", 0.3981),
        ("Tune-up power (dBm)", "0.925±1", 1.558),
        ("Tune-up power (dBm)", "8+/-1", 7.943),
        ("Tune-up power (dBm)", "8 +1/-2", 7.943),
        ("Tune-up power (dBm)", "8(±1)", 7.943),
        ("Tune-up power (dBm)", "7~9", 7.943),
        ("Tune-up power (dBm)", "-3 to -1", 0.7943),
        ("Tune-up power", "8±1 dBm", 7.943),
        ("Tune-up power", "8 dBm ± 1 dB", 7.943),
        ("Tune-up power", "25 W ±20%", 30000),
        ("Tune-up power (mW)", "5±1", 6),
        ("Tune-up(± 1 dBm)", "33", 2512),
        ("Power (dBm)", "20,37", 108.9),
        ("Power", "+3.8dBm (2.4mW)", 2.399),
        ("Power", "2.4 mW (+3.8 dBm)", 2.399),
        ("Power (mW)", "406.4( 26.09dBm)", 406.4),
        ("Power", "0.52dBm(1.127mW)", 1.127),
        ("Power (W)", "0.2 (23dBm)", 199.5),
        ("Power", "23.95 dBm (~ 0.24831 W)", 248.3),
        ("Power", "26.09dBm@ 2452MHz", 406.4),
        ("Power", "5 ㏈m", 3.162),
        ("Power", "25 watts", 25000),
        ("Power (dBm/mW)", "Max. 8/6.31", 6.31),
        ("Power (mW)", "1,25E-06", 1.25e-6),
        ("Power (mW)", "7.82 x 10-7", 7.82e-7),
        ("Power (mW)", "7.82×10⁻⁷", 7.82e-7),
        ("Power (W)", "1 (40 dBm)", 10000),
        ("Power (W)", "10 (30 dBm)", 10000),
    ],
)
def test_powers(heading, cell, mw):
    found = transmitter({heading: cell}, without="Power")
    assert found.maximum_conducted_mw == pytest.approx(mw, rel=1e-3)


@pytest.mark.parametrize(
    ("heading", "cell", "dbi"),
    [
        ("Ant gain", "1.995(3dBi)", 3),
        ("Antenna Gain (dBi)", "1.995(3dBi)", 3),
        ("G", "(1.2dBi)", 1.2),
        ("G", "158 (22dBi)", 22),
        ("G", "6310 (38dbI)", 38),
        ("G", "2.14 dBi (1.64)", 2.14),
        ("G", "-1.5532 db", -1.5532),
        ("G", "1.0dBi;", 1),
        ("G", "0", 0),
        ("Antenna Gain (dBd)", "0", 2.15),
        ("Antenna Numeric", "10", 10),
    ],
)
def test_gains(heading, cell, dbi):
    assert transmitter({heading: cell}, without="Gain").gain_dbi == pytest.approx(dbi)


@pytest.mark.parametrize(
    ("heading", "cell", "mm"),
    [
        ("Distance (mm)", "<5", 5),
        ("Distance (mm)", "≤ 5", 5),
        ("Distance (cm)", ">20", 200),
        ("Distance (mm)", "5-10", 5),
        ("Distance", "0 ㎜", 0),
        ("Distance", "d=0.2m", 200),
        ("Distance", "2,75 m", 2750),
        ("Distance", "20 cm (7.87 inches)", 200),
        ("Distance", "20 cm (7.8 inches)", 200),
        ("Compliance Boundary (m)", "2.75", 2750),
    ],
)
def test_distances(heading, cell, mm):
    assert transmitter({heading: cell}, without="Distance").distance_mm == mm


@pytest.mark.parametrize(
    ("heading", "cell", "duty"),
    [
        ("Duty Cycle", "11.00%", 0.11),
        ("Duty Cycle", "100", 1),
        ("Duty Cycle", "1/4", 0.25),
        ("Duty Cycle", "1:2", 0.5),
        ("Duty Cycle %", "0.5", 0.005),
        ("Duty factor", "0.5", 0.5),
        *(("Duty Cycle", empty, 1) for empty in ("/", "--", "-", "-/-", "N/A", "—")),
    ],
)
def test_duty_cycles(heading, cell, duty):
    assert transmitter({heading: cell}).duty == pytest.approx(duty)


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ({"Field strength": "96.72 dBuV/m @3m"}, {}),
        ({"Field strength (dBµV/m) @ 3 m": "96,72"}, {}),
        ({"Field strength": "96.72 dBμV/m", "Measurement distance (m)": "3"}, {}),
        ({"Maximum measured power (dBµV/m)": "96.72"}, {"field_distance": "3m"}),
    ],
)
def test_field_strengths(cells, options):
    found = transmitter(cells, without="Power", **options)
    assert found.maximum_eirp_mw == pytest.approx(10 ** ((96.72 - 95.2288) / 10), rel=1e-4)


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("Frequency (MHz)", "2,480", "could be 2480 or 2.48. Give --decimal-mark"),
        ("Frequency (MHz)", "2480-2402", "lower first"),
        ("Frequency (MHz)", "0", "out of range"),
        ("Frequency", "2402", '--unit "Frequency=UNIT"'),
        ("Power (dBm)", "TBD", "is not a power"),
        ("Power (dBm)", "NaN", "is not a power"),
        ("Power (dBm)", "inf", "is not a power"),
        ("Power (dBm)", "9999", "out of range"),
        ("Power (dBm)", "10/12", "several values"),
        ("Power (dBm)", "10 12", "is not a power"),
        ("Power (dBm)", ">10", "no maximum"),
        ("Power (dBm)", "5 mm", "not a unit of power"),
        ("Power (mW)", "-3", "out of range"),
        ("Power (mW)", "0", "out of range"),
        ("Gain (dBi)", "(5.67)", "could be negative"),
        ("Gain", "2", "has no unit"),
        ("Distance (mm)", "-5", "out of range"),
        ("Distance (cm)", "<20", "worst case open"),
        ("Duty Cycle", "120%", "out of range"),
        ("Duty Cycle", "4/1", "out of range"),
        ("Duty factor", "8.3", "has no unit"),
        ("Cable Loss (dB)", "-1", "no minus sign"),
        ("Number of antennas", "1.5", "whole number"),
    ],
)
def test_a_doubtful_cell_is_refused_with_its_place(heading, cell, message):
    with pytest.raises(InputError, match=rf"t\.csv, line 2.*{re.escape(message)}"):
        transmitter({heading: cell}, without=heading.split()[0])


@pytest.mark.parametrize(
    ("frequency", "power", "options", "mhz"),
    [
        ("24,110", "2.6", {}, 24110),
        ("24,110", "2,6", {}, 24.11),
        ("2.480", "2,6", {}, 2480),
        ("24,110", "3", {"decimal_mark": "point"}, 24110),
        ("24,110", "3", {"decimal_mark": "comma"}, 24.11),
    ],
)
def test_other_cells_or_an_option_settle_a_comma(frequency, power, options, mhz):
    found = transmitter({"Frequency (MHz)": frequency, "Power (dBm)": power}, **options)
    assert found.band.low_mhz == mhz


@pytest.mark.parametrize(
    "cells",
    [
        {"Frequency (MHz)": "2,480", "Power (dBm)": "2.6", "Gain (dBi)": "1,5"},
        {"Power (dBm)": "2.6", "Gain (dBi)": "1,500"},
        {"Power (dBm)": "2,6", "Distance (mm)": "1.500"},
        {"Mode": "802.11b", "Frequency (MHz)": "2,480"},
    ],
)
def test_weak_evidence_settles_no_comma(cells):
    with pytest.raises(InputError, match="--decimal-mark"):
        read(table(cells))


def test_a_column_settles_its_own_comma_in_a_table_with_both_marks():
    text = "Frequency (MHz);Power (mW);R (cm)\n824.2;1,585;20\n848.8;1,12;20\n"
    assert [t.maximum_conducted_mw for t in read(text).device.transmitters] == [1.585, 1.12]
