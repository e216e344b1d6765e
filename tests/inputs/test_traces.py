import re

import pytest

from rfbench.errors import InputError
from rfbench.inputs.text import MAX_FILE_BYTES
from rfbench.inputs.traces import levels, parse_traces, salvage_traces
from tests.inputs import exports
from tests.inputs.exports import SPECTRA


def parse(text, **units):
    return parse_traces(text.encode(), "trace.csv", **units)


def with_decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


def assert_is_the_sweep(trace):
    assert (trace.x.tolist(), trace.x_unit) == ([2401e6, 2402e6, 2403e6], "Hz")
    assert (trace.y.tolist(), trace.y_unit) == ([-70.25, -12.5, -71.75], "dBm")


@pytest.mark.parametrize("layout", SPECTRA)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("ascii", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]
)
def test_every_layout_gives_the_sweep(layout, encoding, newline):
    content = SPECTRA[layout].replace("\n", newline).encode(encoding)
    trace = parse_traces(content, "no extension").traces[0]
    assert_is_the_sweep(trace)
    assert trace.rbw_hz == (None if layout in ("fieldfox", "rigol", "plain") else 1e6)


@pytest.mark.parametrize("layout", [layout for layout in SPECTRA if layout != "anritsu"])
def test_decimal_commas_change_nothing(layout):
    usual = parse(SPECTRA[layout]).traces[0]
    trace = parse(with_decimal_commas(SPECTRA[layout]).replace("\n", ";;\n")).traces[0]
    assert_is_the_sweep(trace)
    assert (trace.rbw_hz, trace.offset_db) == (usual.rbw_hz, usual.offset_db)


@pytest.mark.parametrize("layout", ["rs-ascii", "rs-handheld", "x-series", "n9340", "anritsu"])
def test_offset_already_in_the_values_is_told(layout):
    trace = parse(SPECTRA[layout]).traces[0]
    assert (trace.offset_db, trace.transducer) == (10.5, None)


@pytest.mark.parametrize("layout", ["rs-ascii", "rs-handheld", "x-series", "siglent", "tektronix"])
def test_detector_and_trace_mode_have_one_spelling(layout):
    trace = parse(SPECTRA[layout]).traces[0]
    assert (trace.detector, trace.trace_mode) == ("peak", "max-hold")


def test_blank_traces_and_the_auto_peak_minimum_are_left_out():
    counts = {layout: len(parse(text).traces) for layout, text in SPECTRA.items()}
    assert counts == dict.fromkeys(SPECTRA, 1) | {"x-series": 2}
    third = parse(exports.X_SERIES).traces[1]
    assert (third.name, third.detector, third.y.max()) == ("Trace3", "sample", -15.5)


def test_receiver_scan_has_a_trace_for_each_detector():
    file = parse_traces(exports.RS_RECEIVER.encode("latin-1"), "scan.dat")
    assert [(each.name, each.detector, each.y.max()) for each in file.traces] == [
        ("Trace 1", "peak", 95.25),
        ("Trace 3", "quasi-peak", 93),
    ]
    first = file.traces[0]
    assert (first.y_unit, first.transducer, first.rbw_hz) == ("dBuV/m", "HORN7", 120e3)
    assert "different RBWs" in file.notes[0]


def test_handheld_names_its_transducer_and_instrument():
    file = parse(exports.RS_HANDHELD.replace("Transducer,- - -", "Transducer,HE300"))
    assert (file.model, file.serial, file.traces[0].transducer) == ("FSH4", "100200/004", "HE300")


TIMES_MS = "0,-70.25\n0.5,-12.5\n1,-71.75\n"


@pytest.mark.parametrize(
    "text",
    [
        exports.RS_ZERO_SPAN,
        exports.RS_HANDHELD.replace("Freq. [Hz]", "Time [ms]").replace(exports.ROWS, TIMES_MS),
    ],
)
def test_zero_span_is_in_seconds_at_its_centre_frequency(text):
    trace = parse(text).traces[0]
    assert (trace.x.tolist(), trace.x_unit, trace.center_hz) == ([0, 5e-4, 1e-3], "s", 2402e6)


def test_zero_span_without_a_time_unit_asks_for_one():
    text = exports.SIGLENT.replace("2.403E", "2.401E").replace(exports.ROWS, TIMES_MS)
    with pytest.raises(InputError, match="--x-unit"):
        parse(text)
    assert parse(text, x_unit="ms").traces[0].x[-1] == 1e-3


def test_two_bare_columns_need_both_units():
    with pytest.raises(InputError, match=r"column 1 is in \(2401000000 to 2403000000\).*--x-unit"):
        parse(exports.ROWS)
    with pytest.raises(InputError, match="--y-unit"):
        levels(parse(exports.ROWS, x_unit="Hz").traces[0])
    assert_is_the_sweep(parse(exports.ROWS, x_unit="hz", y_unit="DBM").traces[0])


@pytest.mark.parametrize("units", [{"x_unit": "GHz"}, {"y_unit": "dBuV"}])
def test_given_unit_never_overrides_the_files(units):
    with pytest.raises(InputError, match="the file says"):
        parse(exports.PLAIN, **units)


@pytest.mark.parametrize(
    ("heading", "value", "level", "unit"),
    [
        ("Level (dBm)", -10, -10, "dBm"),
        ("Level dB(mW)", -10, -10, "dBm"),
        ("Level [dBµV]", 106.99, 0, "dBm"),
        ("Level [dBmV]", 46.99, 0, "dBm"),
        ("power_mW", 100, 20, "dBm"),
        ("Power (W)", 2, 33.01, "dBm"),
        ("Level (V)", 1, 13.01, "dBm"),
        ("Level [dB(µV/m)]", 94, 94, "dBuV/m"),
        ("Field (V/m)", 1, 120, "dBuV/m"),
    ],
)
def test_levels_are_in_dbm_or_dbuv_per_metre(heading, value, level, unit):
    values, found = levels(parse(f"MHz,{heading}\n100,{value}\n").traces[0])
    assert (values[0], found) == (pytest.approx(level, abs=0.001), unit)


@pytest.mark.parametrize("unit", ["dB", "dB/m", "dBm/Hz", "dBuA"])
def test_other_units_are_no_level(unit):
    with pytest.raises(InputError, match="not a power or a field strength"):
        levels(parse(f"f (MHz),Trace ({unit})\n100,1\n").traces[0])


@pytest.mark.parametrize("layout", [layout for layout in SPECTRA if layout != "plain"])
def test_export_without_its_last_point_says_it_is_cut_short(layout):
    text = SPECTRA[layout]
    cut = text[: text.rindex("\n", 0, re.search(r"71\.75|7\.175", text).start()) + 1]
    if layout == "rigol":  # it announces no count
        assert "may be cut short" in parse(cut).notes[0]
    else:
        with pytest.raises(InputError, match="cut short"):
            parse(cut)


def test_what_is_left_of_a_cut_file_can_be_looked_at():
    file = salvage_traces(exports.RS_ASCII.replace("Values;3", "Values;691").encode(), "cut.dat")
    assert "announces 691 points and has 3" in file.damage
    assert_is_the_sweep(file.traces[0])


def test_file_that_ends_within_a_number_gets_a_note():
    text = "MHz,dBm\n" + "".join(f"{mhz},-81.25\n" for mhz in range(1, 9))
    assert not parse(text.rstrip()).notes
    assert "may be cut short" in parse(text[:-5]).notes[0]


@pytest.mark.parametrize("layout", SPECTRA)
@pytest.mark.parametrize("spoilt", ["9.91e37", "NaN", "-l2.5"])
def test_spoilt_peak_is_never_skipped(layout, spoilt):
    with pytest.raises(InputError, match=r"trace\.csv, line \d+: "):
        parse(re.sub(r"-12\.50*|-1\.250*e\+01", spoilt, SPECTRA[layout]))


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: bytes(MAX_FILE_BYTES + 1), "50 MB"),
        (lambda: b"\n" * 2_000_001, "2,000,000 lines"),
        (lambda: b"1," * 6000, "10,000 characters"),
        (lambda: (exports.RS_ASCII + "Trace;2;\n" * 2000).encode(), "2,000 rows"),
    ],
)
def test_size_limits_are_stated(content, limit):
    with pytest.raises(InputError, match=limit):
        parse_traces(content(), "big.csv")
