import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from rfbench_simulators import FAULT_KINDS, Fault
from tests.simulators.clients import Wire, sweep

TIME, POINTS = b"0.25\n", b"1001\n"


@pytest.fixture
def wire(bench, stack):
    wire = Wire(bench, bench.add("it", "rs-fsw"), stack)
    wire("INIT:CONT OFF;:FORM REAL,32;:FREQ:SPAN 0;:SWE:TIME 0.25;:INIT;*WAI")
    return wire


@pytest.mark.parametrize(
    ("kind", "first", "second"),
    [
        ("drop-command", b"", POINTS),
        ("no-reply", b"", POINTS),
        ("late-reply", b"", TIME + POINTS),
        ("repeated-reply", TIME, TIME + POINTS),
        ("extra-acknowledgement", b"1\n" + TIME, POINTS),
        ("empty-reply", b"\n", POINTS),
        ("decimal-comma", b"0,25\n", POINTS),
        ("split-reply", TIME, POINTS),
        ("broken-line", b"0\n.25\n", POINTS),
        ("no-terminator", b"0.25", POINTS),
        ("crlf-terminator", b"0.25\r\n", POINTS),
        ("nul-terminator", b"0.25\0", POINTS),
        ("silent-until-reopen", b"", b""),
        ("silent-for-good", b"", b""),
    ],
)
def test_fault_spoils_one_reply_or_all_that_follow(bench, wire, kind, first, second):
    bench.inject("it", Fault(kind))
    assert (wire("SWE:TIME?"), wire("SWE:POIN?")) == (first, second)
    assert bench.instruments["it"].faults.struck == [kind]


@pytest.mark.parametrize(
    ("kind", "message", "expected"),
    [
        ("close-link", "SWE:TIME?", rb"<closed>"),
        ("refuse-command", "SWE:TIME?", rb"<closed>"),
        ("reset-link", "SWE:TIME?", rb"<reset>"),
        ("close-mid-reply", "SWE:TIME?", rb"0\.<closed>"),
        ("reset-mid-reply", "SWE:TIME?", rb"(0\.)?<reset>"),
        ("reset-on-merged", "*CLS\n*CLS", rb"<reset>"),
        ("minimum-gap", "SWE:TIME?\nSWE:POIN?", TIME),
        ("garbage-reply", "SWE:TIME?", rb"\xff.*\n"),
        ("broken-session", "SWE:TIME?\nSWE:POIN?", rb"(\xff[^\n]*\n){2}"),
        ("ignored-setting", "SWE:POIN 201;POIN?;*ESR?", rb"1001;0\n"),
        ("device-error", "INIT;:SYST:ERR?", rb"-300,.*"),
        ("opc-not-blocking", "INIT;*OPC?", rb"0\n"),
        ("late-file", "MMEM:NAME 'a';:HCOP;:MMEM:DATA? 'a';:SYST:ERR?", rb"-256,.*"),
        ("overload", "INIT;*WAI;:STAT:QUES:POW:COND?", rb"1\n"),
        ("indefinite-block", "TRAC? TRACE1", rb"#0.{4004}\n"),
        ("empty-block", "TRAC? TRACE1", rb"#10\n"),
        ("malformed-header", "TRAC? TRACE1", rb"#A0000004004.{4004}\n"),
        ("header-too-short", "TRAC? TRACE1", rb"#43996.{4004}\n"),
        ("header-too-long", "TRAC? TRACE1", rb"#44012.{4004}\n"),
        ("absurd-length", "TRAC? TRACE1", rb"#9999999999.{4004}\n"),
        ("wrong-width", "TRAC? TRACE1", rb"#48008.{8008}\n"),
        ("newline-in-block", "TRAC? TRACE1", rb"#44004(\n...){1001}\n"),
        ("not-a-number", "FORM ASC;:TRAC? TRACE1", rb"(9\.910+E\+37[,\n]){1001}"),
    ],
)
def test_fault_has_its_symptom(bench, wire, kind, message, expected):
    bench.inject("it", Fault(kind))
    assert re.fullmatch(expected, wire(message), re.DOTALL)


def test_values_can_be_swapped_or_corrupt(bench, wire):
    def values(dtype):
        return np.frombuffer(wire("TRAC? TRACE1")[6:-1], dtype)

    good = values("<f4")
    bench.inject("it", Fault("wrong-byte-order"))
    assert (values(">f4") == good).all()
    bench.inject("it", Fault("corrupt-values"))
    assert (values("<f4") != good).sum() == 4


def test_slow_sweep_leaves_the_old_trace_after_its_stated_time(cabled, bench):
    analyzer = cabled("rs-fsw")
    old = sweep(analyzer, "FREQ:SPAN 1e6", "SWE:TIME 1")
    bench.inject("it", Fault("stale-trace", on="INIT"))
    analyzer.write("INIT")
    bench.clock.sleep(2)
    assert analyzer.query_ascii_values("TRAC? TRACE1") == list(old)


def test_command_arms_a_fault_for_the_next_reading(cabled):
    meter = cabled("rs-nrp", faults=[Fault("negative-watts", on="FREQ")])
    assert float(meter.query("INIT;FETC?")) == approx(1e-5, rel=0.1)
    meter.query("FREQ 2.44e9;*OPC?")
    assert float(meter.query("INIT;FETC?")) < 0


@pytest.mark.parametrize("on", ["swe:time?", r"TIME\?$", "TIME|COUN"])
def test_fault_counts_only_the_messages_that_match(bench, wire, on):
    bench.inject("it", Fault("no-reply", on=on, after=1, times=2))
    replies = [wire(query) for query in ["SWE:TIME?", "SWE:POIN?"] * 4]
    assert replies == [TIME, POINTS, b"", POINTS, b"", POINTS, TIME, POINTS]


@pytest.mark.parametrize(
    ("kind", "hangs_up"),
    [("mute-connection", False), ("refuse-connection", True), ("locked", True)],
)
def test_connection_fault_spares_the_next_connection(bench, stack, kind, hangs_up):
    resource = bench.add("it", "rs-fsw", faults=[Fault(kind)])
    try:
        reply = Wire(bench, resource, stack)("SWE:POIN?")
    except ConnectionResetError:
        reply = b"<reset>"
    assert reply in ((b"<reset>", b"<closed>") if hangs_up else (b"",))
    assert Wire(bench, resource, stack)("SWE:POIN?") == POINTS


def test_second_client_is_let_in_once_the_first_has_left(bench, stack):
    resource = bench.add("it", "rs-fsw", faults=[Fault("one-client", times=None)])
    first = Wire(bench, resource, stack)
    with pytest.raises(ConnectionError):
        second = Wire(bench, resource, stack).socket
        second.settimeout(20)
        second.recv(1)
    first.socket.close()
    assert Wire(bench, resource, stack)("SWE:POIN?") == POINTS


def test_manual_lists_every_fault():
    manual = (Path(__file__).parents[2] / "docs" / "simulators.md").read_text(encoding="utf-8")
    assert [kind for kind in FAULT_KINDS if f"`{kind}`" not in manual] == []
