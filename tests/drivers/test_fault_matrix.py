"""Each fault at each stage of a reading ends in the right value, a marked one, or a clear error."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from rfbench_drivers import InstrumentError
from rfbench_simulators import FAULT_KINDS, ConductedFeed, Fault
from rfbench_simulators.faults import BLOCK_FAULTS, CONNECTION_FAULTS
from tests.drivers.simulated import FREQUENCY_HZ, SETTINGS, TRUE_DBM, bench_with, dbm

NOT_OF_A_READING = {"late-busy", "stalled-motor", "motor-error", "stops-short", "late-file"}
# The messages that set, start, check and fetch a reading.
ANALYZER_STAGES = ("FREQ:CENT", "INIT", "STAT:QUES", "TRACE1")
METER_STAGES = ("FREQ", "STAT:QUES", "READ")
READINGS = [
    ("rs-fsw", "socket", ANALYZER_STAGES),
    ("rs-fsw", "hislip", ANALYZER_STAGES[-1:]),
    ("keysight-x", "vxi11", ANALYZER_STAGES[-1:]),
    ("keysight-n1913a", "socket", METER_STAGES),
]


def read(instrument):
    """The level in dBm, or None where the driver marks it as not to be trusted."""
    if instrument.kind == "analyzer":
        sweep = instrument.sweep(SETTINGS)
        return None if sweep.problem or sweep.overloaded else sweep.levels_dbm.max()
    reading = instrument.read(FREQUENCY_HZ, averages=1)
    return None if reading.problem or reading.overloaded or reading.power_w <= 0 else dbm(reading)


def outcome(family, transport, fault, timeout_s):
    with bench_with(family, transport, timeout_s=timeout_s) as (bench, rack, connection):
        try:
            instrument = rack.open(connection)
            bench.inject("unit", fault)
            level_dbm = read(instrument)
        except InstrumentError as error:
            named = re.fullmatch(r'unit \(TCPIP\S+\), ".+?": \S.+', str(error))
            return "error" if named else f"unclear: {error}"
        if level_dbm is None:
            return "marked"
        return "right" if abs(level_dbm - TRUE_DBM) < 0.1 else f"wrong: {level_dbm}"


def outcomes(family, transport, faults, timeout_s):
    """Side by side, since most of the time goes in waiting."""
    with ThreadPoolExecutor(8) as pool:
        found = pool.map(lambda fault: outcome(family, transport, fault, timeout_s), faults)
        return dict(zip(faults, found, strict=True))


@pytest.mark.parametrize(("family", "transport", "stages"), READINGS)
def test_no_fault_gives_a_wrong_number(family, transport, stages):
    faults = [
        Fault(kind, on=stage, times=None)
        for kind in sorted(FAULT_KINDS.keys() - NOT_OF_A_READING - CONNECTION_FAULTS.keys())
        for stage in (stages[-1:] if kind in BLOCK_FAULTS else stages)
    ]
    found = outcomes(family, transport, faults, timeout_s=0.25)
    assert {f: o for f, o in found.items() if o not in ("right", "marked", "error")} == {}
    assert {"right", "error"} <= set(found.values())


@pytest.mark.parametrize(("family", "transport", "stages"), READINGS)
def test_fault_that_strikes_once_is_recovered_from(family, transport, stages):
    kinds = ("close-link", "reset-mid-reply", "garbage-reply", "late-reply", "broken-session")
    faults = [Fault(kind, on=stages[-1]) for kind in kinds]
    assert set(outcomes(family, transport, faults, timeout_s=0.7).values()) == {"right"}


@pytest.mark.parametrize("transport", ["socket", "vxi11", "hislip"])
@pytest.mark.parametrize("kind", ["refuse-connection", "locked"])
def test_instrument_that_cannot_be_opened(kind, transport):
    with (
        bench_with("rs-fsw", transport, [Fault(kind, times=None)], timeout_s=0.3) as (
            _,
            rack,
            unit,
        ),
        pytest.raises(InstrumentError, match=r'^unit .*"\*IDN\?": '),
    ):
        rack.open(unit)


@pytest.mark.parametrize("family", ["keysight-x", "siglent-ssa3000x", "rs-nrp", "rs-nrp-base"])
def test_lost_start_does_not_give_the_last_reading_again(family):
    with bench_with(family, timeout_s=0.6) as (bench, rack, connection):
        instrument = rack.open(connection)
        read(instrument)
        bench.connect("unit", ConductedFeed(lambda frequency_hz: 10.0))
        bench.inject("unit", Fault("drop-command", on=r"INIT\d?:IMM"))
        assert read(instrument) == pytest.approx(TRUE_DBM + 10, abs=0.1)
        assert bench.instruments["unit"].faults.struck == ["drop-command"]


@pytest.mark.parametrize("transport", ["socket", "vxi11", "hislip"])
def test_closed_link_is_noticed_without_waiting_for_the_timeout(transport, monkeypatch):
    monkeypatch.setattr("rfbench_drivers.transport.link._RECONNECT_PAUSES", (0, 0))
    with bench_with("rs-fsw", transport, timeout_s=20) as (bench, rack, connection):
        analyzer = rack.open(connection)
        bench.inject("unit", Fault("close-mid-reply", on="TRACE1", times=None))
        with pytest.raises(InstrumentError, match=r'"TRAC\? TRACE1": .*(closed|dropped)'):
            analyzer.sweep(SETTINGS)
