import numpy as np
import pytest
from pytest import approx

from tests.simulators.clients import mean_dbm, sweep

RMS = "DET RMS", "BAND:VID 10e6"
ZERO_SPAN = "FREQ:SPAN 0", "BAND 10e6"


@pytest.mark.parametrize(
    ("mode", "span_hz", "rbw_hz", "true_dbm"),
    [
        ("cw", 1e6, 30e3, -20),
        ("gfsk", 3e6, 30e3, -20),
        ("ofdm", 40e6, 300e3, -20),
        ("wide ofdm", 160e6, 1e6, -20),
        ("gsm", 1e6, 10e3, -29.03),
    ],
)
def test_integrated_rms_trace_is_the_mean_power(cabled, mode, span_hz, rbw_hz, true_dbm):
    averaging = "DISP:TRAC:MODE AVER", "AVER:TYPE POW", "SWE:COUN 100", "SWE:TIME 0.5"
    trace = sweep(
        cabled("rs-fsw", mode), f"FREQ:SPAN {span_hz}", f"BAND {rbw_hz}", *RMS, *averaging
    )
    total_dbm = mean_dbm(trace) + 10 * np.log10(span_hz / (1.065 * rbw_hz))
    assert total_dbm == approx(true_dbm, abs=0.05)


@pytest.mark.parametrize(("mode", "bandwidth_hz"), [("gfsk", 1e6), ("ofdm", 20e6)])
def test_occupied_bandwidth_is_the_modes(cabled, mode, bandwidth_hz):
    settings = f"FREQ:SPAN {2 * bandwidth_hz}", f"BAND {bandwidth_hz / 100}", "SWE:TIME 10"
    power = np.cumsum(10 ** (sweep(cabled("rs-fsw", mode), *settings, *RMS) / 10))
    low, high = np.searchsorted(power / power[-1], (0.005, 0.995))
    assert (high - low) / 500 == approx(1, abs=0.015)


def test_filter_is_3_db_down_at_half_its_bandwidth(cabled):
    trace = sweep(cabled("rs-fsw"), "FREQ:SPAN 1e6", "BAND 100e3", "DET SAMP")
    assert trace[[450, 500, 550]] == approx([-23.01, -20, -23.01], abs=0.01)


def test_peak_is_true_only_with_a_wide_enough_filter(cabled):
    analyzer = cabled("rs-fsw", "gfsk")
    assert sweep(analyzer, "FREQ:SPAN 5e6", "BAND 1e6").max() == approx(-20, abs=0.05)
    assert sweep(analyzer, "BAND 100e3").max() < -23


@pytest.mark.parametrize(
    ("settings", "bias_db"),
    [
        (("DET AVER",), -1.05),
        (("DET SAMP", "DISP:TRAC:MODE AVER", "SWE:COUN 1000"), -2.51),
        (("DET SAMP", "DISP:TRAC:MODE AVER", "SWE:COUN 1000", "AVER:TYPE POW"), 0),
        (("DET SAMP", "BAND:VID 10"), -2.51),
    ],
)
def test_averages_of_ofdm_have_the_textbook_bias(cabled, settings, bias_db):
    analyzer = cabled("rs-fsw", "ofdm")
    true_dbm = mean_dbm(sweep(analyzer, "FREQ:SPAN 0", "BAND 1e6", "SWE:TIME 1", "DET RMS"))
    assert mean_dbm(sweep(analyzer, *settings)) - true_dbm == approx(bias_db, abs=0.05)


def test_peak_of_ofdm_grows_with_the_samples_seen(cabled):
    analyzer = cabled("rs-fsw", "ofdm")
    true_dbm = mean_dbm(sweep(analyzer, "FREQ:SPAN 0", "BAND 1e6", "SWE:TIME 0.1", "DET RMS"))
    peak = sweep(analyzer, "DET POS")
    held = sweep(analyzer, "DISP:TRAC:MODE MAXH", "SWE:COUN 100")
    # The largest of n exponential samples averages the nth harmonic number.
    assert mean_dbm(peak) - true_dbm == approx(10 * np.log10(5.187), abs=0.15)
    assert mean_dbm(held) - true_dbm == approx(10 * np.log10(9.788), abs=0.15)


def test_noise_floor_follows_bandwidth_and_attenuation(cabled, bench):
    analyzer = cabled("rs-fsw")
    bench.radio.off()
    floor_dbm = mean_dbm(sweep(analyzer, "FREQ:SPAN 0", "BAND 1e6", "SWE:TIME 1", *RMS))
    assert mean_dbm(sweep(analyzer, "BAND 1e5")) == approx(floor_dbm - 10, abs=0.05)
    assert mean_dbm(sweep(analyzer, "INP:ATT 40")) == approx(floor_dbm + 20, abs=0.05)


def test_sample_detector_misses_a_carrier_between_points(cabled):
    analyzer = cabled("rs-fsw")
    between = "FREQ:SPAN 1e9", "FREQ:CENT 2440.5e6", "BAND 100e3"
    assert sweep(analyzer, *between, "DET POS").max() == approx(-20, abs=0.05)
    assert sweep(analyzer, *between, "DET SAMP").max() < -70


def test_too_fast_a_sweep_reads_low(cabled):
    assert sweep(cabled("rs-fsw"), "FREQ:SPAN 1e6", "BAND 1e3", "SWE:TIME 0.01").max() < -30


@pytest.mark.parametrize(("mode", "regular"), [("quarter", True), ("irregular", False)])
def test_zero_span_shows_the_bursts(cabled, mode, regular):
    settings = *ZERO_SPAN, "SWE:TIME 0.244", "SWE:POIN 50001", "DET SAMP"
    on = sweep(cabled("rs-fsw", mode), *settings) > -30
    periods = np.diff(np.flatnonzero(np.diff(on.astype(int)) == 1))
    assert on.mean() == approx(0.25, rel=0.005)
    assert (np.ptp(periods) <= 1) == regular


def test_slow_sweep_with_a_peak_detector_hides_the_gaps(cabled):
    analyzer = cabled("rs-fsw", "quarter")
    assert sweep(analyzer, *ZERO_SPAN, "SWE:TIME 8", "DET POS") == approx(-20, abs=0.05)
    assert sweep(analyzer, "DET RMS") == approx(-26.02, abs=0.05)


def test_rare_burst_needs_a_long_sweep_or_a_trigger(cabled):
    analyzer = cabled("rs-fsw", "rare")
    assert sweep(analyzer, *ZERO_SPAN, "SWE:TIME 0.01").max() < -55
    trace = sweep(analyzer, "TRIG:SOUR VID", "TRIG:LEV:VID 70", "TRIG:HOLD -2ms")
    assert np.flatnonzero(trace > -30)[[0, -1]] == approx([200, 300], abs=1)
    assert sweep(analyzer, "TRIG:SOUR IMM", "SWE:TIME 100").max() == approx(-20, abs=0.05)


@pytest.mark.parametrize(
    ("family", "attenuation", "register", "bits"),
    [
        ("rs-fsw", "INP:ATT", "STAT:QUES:POW:COND?", (1, 4)),
        ("keysight-x", "POW:ATT", "STAT:QUES:INT:COND?", (16, 32)),
    ],
)
def test_overload_is_flagged_and_reads_low(cabled, family, attenuation, register, bits):
    analyzer = cabled(family, loss_db=-15)
    level = "DISP:WIND:TRAC:Y:RLEV"
    assert sweep(analyzer, "FREQ:SPAN 1e6", f"{level} 20").max() == approx(15, abs=0.05)
    assert analyzer.query(register) == "0"
    assert sweep(analyzer, f"{attenuation} 10", f"{level} 20").max() < 14.8
    assert int(analyzer.query(register)) == bits[0]
    assert sweep(analyzer, f"{attenuation} 30", f"{level} 0").max() < 5
    assert int(analyzer.query(register)) == bits[1]


def test_unit_and_left_over_offset_change_the_trace(cabled, bench):
    analyzer = cabled("rs-fsw")
    assert sweep(analyzer, "FREQ:SPAN 1e6", "CALC:UNIT:POW W").max() == approx(1e-5, rel=0.01)
    bench.instruments["it"].leave_offset(10)
    assert sweep(analyzer, "CALC:UNIT:POW DBUV").max() == approx(96.99, abs=0.01)


def test_trace_is_the_old_one_until_a_sweep_ends(cabled, bench):
    analyzer = cabled("rs-fsw")
    old = sweep(analyzer, "FREQ:SPAN 1e6", "SWE:TIME 5")
    bench.radio.off()
    assert analyzer.query_ascii_values("INIT;:TRAC? TRACE1") == list(old)
    bench.clock.sleep(5.1)
    assert max(analyzer.query_ascii_values("TRAC? TRACE1")) < -80
