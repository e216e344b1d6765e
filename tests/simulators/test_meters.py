import pytest
from pytest import approx

from rfbench_simulators import FAMILIES, ConductedFeed, GeneratorFeed
from tests.simulators.clients import CARRIER_HZ


def of_kind(kind):
    return [name for name, family in FAMILIES.items() if family.kind == kind]


def read(meter, unit="DBM", frequency_hz=CARRIER_HZ):
    return float(meter.query(f"INIT:CONT OFF;:FREQ {frequency_hz};:UNIT:POW {unit};:INIT;:FETC?"))


@pytest.mark.parametrize("family", of_kind("meter"))
def test_meter_reads_the_time_average(cabled, family):
    assert read(cabled(family, "quarter")) == approx(-26.02, abs=0.05)


def test_wrong_frequency_and_left_over_offset_give_wrong_readings(cabled, bench):
    meter = cabled("keysight-n1913a")
    assert read(meter, frequency_hz=50e6) < -20.2
    bench.instruments["it"].leave_offset(10)
    assert read(meter) == approx(-10, abs=0.05)


def test_each_port_has_its_own_power(cabled, bench):
    meter = cabled("rs-nrp", "two ports")
    bench.connect("it", ConductedFeed(lambda _: 0, port=2))
    assert read(meter) == approx(-2, abs=0.05)


def test_watts_go_negative_at_the_floor(cabled, bench):
    meter = cabled("rs-nrp")
    bench.radio.off()
    meter.query("CAL:ZERO:AUTO ONCE;*OPC?")
    readings_w = [read(meter, "W") for _ in range(30)]
    assert -1e-9 < min(readings_w) < 0 < max(readings_w) < 1e-9


def test_overload_is_reported_and_reads_low(cabled):
    meter = cabled("keysight-n1913a", loss_db=-25)
    assert read(meter) < 24
    assert "Input Overload" in meter.query("SYST:ERR?")
    assert meter.query("STAT:QUES:POW:COND?") == "2"


def test_zeroing_fails_on_a_strong_signal_and_swallows_a_weak_one(cabled, bench):
    meter = cabled("keysight-n1913a")
    assert meter.query("CAL1:ZERO:AUTO ONCE;*WAI;:SYST:ERR?").startswith("-231")
    bench.connect("it", ConductedFeed(lambda _: 40))
    assert meter.query("CAL1:ZERO:AUTO ONCE;*WAI;:SYST:ERR?").startswith("+0")
    assert abs(read(meter, "W")) < 1e-8


def test_u2000_zeroes_internally_with_rf_on(cabled):
    meter = cabled("keysight-u2000")
    assert meter.query("CAL:ZERO:TYPE INT;AUTO ONCE;*WAI;:SYST:ERR?").startswith("+0")
    assert read(meter) == approx(-20, abs=0.05)


@pytest.mark.parametrize("family", of_kind("generator"))
def test_generator_feeds_a_meter(cabled, bench, visa, family):
    meter, generator = cabled("rs-nrp"), visa(bench.add("source", family))
    bench.connect("it", GeneratorFeed("source", lambda hz: hz / 1e9))
    assert abs(read(meter, "W")) < 1e-8
    generator.write("SOUR:FREQ 3e9;POW -7;:OUTP:STAT ON")
    assert read(meter, frequency_hz=3e9) == approx(-10, abs=0.05)
    assert bench.instruments["source"].output_on
