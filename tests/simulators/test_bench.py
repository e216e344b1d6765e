import socket

import pytest
import pyvisa
from pytest import approx

from rfbench_simulators import FAMILIES, Bursts, ConductedFeed, Fault, Mode, SimulatedBench
from tests.simulators.clients import CARRIER_HZ, MODES, Wire, sweep

LINKS = [(name, each) for name, family in FAMILIES.items() for each in family.transports]


@pytest.mark.parametrize(("family", "transport"), LINKS)
def test_every_instrument_says_that_it_is_simulated(bench, visa, family, transport):
    resource = bench.add("it", family, transport=transport)
    assert "127.0.0.1" in resource
    assert "SIM" in visa(resource, "\0" if family == "maturo-ncd" else "\n").query("*IDN?")


@pytest.mark.parametrize("transport", ["socket", "vxi11", "hislip"])
@pytest.mark.parametrize("faults", [(), (Fault("split-reply", on="TRAC"),)])
def test_long_binary_trace_arrives_whole(cabled, transport, faults):
    analyzer = cabled("rs-fsw", transport=transport, faults=faults)
    analyzer.query("INIT:CONT OFF;:FREQ:CENT 2.44e9;SPAN 1e6;:SWE:POIN 100001;:INIT;*OPC?")
    trace = analyzer.query_binary_values("FORM REAL,32;:TRAC? TRACE1")
    assert (len(trace), trace[50_000]) == (100_001, approx(-20, abs=0.05))


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_device_clear_ends_a_silence(cabled, transport):
    analyzer = cabled("rs-fsw", transport=transport, faults=[Fault("silent-until-reopen")])
    analyzer.timeout = 100
    with pytest.raises(pyvisa.VisaIOError):
        analyzer.query("*IDN?")
    analyzer.timeout = 20_000
    analyzer.clear()
    assert analyzer.query("SWE:POIN?") == "1001"


@pytest.mark.parametrize("kind", ["refuse-command", "no-device-clear"])
def test_vxi11_refusal_is_an_error_and_the_link_lives_on(cabled, kind):
    analyzer = cabled("rs-fsw", transport="vxi11", faults=[Fault(kind)])
    with pytest.raises(pyvisa.VisaIOError):
        analyzer.query("*IDN?")
        analyzer.clear()
    assert analyzer.query("SWE:POIN?") == "1001"


def test_seed_decides_every_reading(visa):
    def trace(seed):
        with SimulatedBench(MODES, seed=seed) as bench:
            analyzer = visa(bench.add("it", "rs-fsw"))
            bench.connect("it", ConductedFeed(lambda _: 20))
            bench.radio.key("irregular", CARRIER_HZ)
            return list(sweep(analyzer, "FREQ:SPAN 0", "SWE:TIME 0.1"))

    assert trace(1) == trace(1) != trace(2)


def test_virtual_time_waits_for_what_was_written(bench, stack):
    table = Wire(bench, bench.add("it", "ets-2090"), stack).socket
    for target in [120, 0] * 50:
        table.sendall(b"SK %d\n" % target)
        bench.clock.sleep(10)
        assert bench.table.position == approx(target)


def test_realtime_sweep_takes_its_time(stack, visa):
    bench = stack.enter_context(SimulatedBench(MODES, realtime=True))
    analyzer = visa(bench.add("it", "rs-fsw", transport="vxi11"))
    before_s = bench.clock.now_s()
    sweep(analyzer, "FREQ:SPAN 0", "SWE:TIME 0.2")
    assert bench.clock.now_s() - before_s >= 0.2


def test_radio_port_keys_the_radio(bench, stack):
    port = Wire(bench, bench.add("dut", "radio"), stack)
    assert port("MODE wide ofdm\nFREQ 5.5e9\nORI y\nOUTP ON\nOUTP?") == b"1\n"
    emission = bench.radio.emission
    assert (emission.mode.name, emission.frequency_hz) == ("wide ofdm", 5.5e9)
    assert bench.radio.orientation == "y"
    assert port("MODE missing\nOUTP?") == b"0\n"
    port("MODE cw\nOUTP OFF")
    assert not bench.radio.is_on


def test_leaving_the_bench_closes_its_ports(stack):
    with SimulatedBench(MODES) as bench:
        wire = Wire(bench, bench.add("it", "rs-fsw"), stack)
        address = wire.socket.getpeername()
    assert wire("*IDN?") in (b"<closed>", b"<reset>")
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(address)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda bench: bench.add("it", "rs-fsx"), "rs-fsw"),
        (lambda bench: bench.add("it", "siglent-ssa3000x", transport="hislip"), "socket"),
        (lambda bench: bench.connect("nobody", None), "nobody"),
        (lambda bench: bench.radio.key("lte", 1e9), "gfsk"),
        (lambda _: Fault("gremlins"), "no-reply"),
        (lambda _: Mode("m", 0, shape="qam"), "ofdm"),
        (lambda _: Bursts(2, 1), "period"),
    ],
)
def test_mistake_says_what_is_allowed(bench, mistake, cause):
    with pytest.raises(ValueError, match=cause):
        mistake(bench)
