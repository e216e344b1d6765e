import pytest
from pytest import approx

from rfbench_simulators import Fault
from tests.simulators.clients import Wire

# A step is a message and its reply, or seconds to wait.
TRANSCRIPTS = {
    "2090 table": (
        ("ets-2090", "turntable", "\n", "\n"),
        [
            *[("SK 60.9", None), ("*OPC?", "0"), ("DIR?", "+1"), 5.5, ("*OPC?", "0"), 1],
            *[("*OPC?", "1"), ("CP?", "060"), ("N2;SKN 90", None), ("*OPC?", "1")],
            *[("CP 10", None), ("CP?", "010.0"), ("SK 999", None), ("UL?", None), ("*ESR?", "48")],
        ],
        (60, 150),
    ),
    "2090 tower": (
        ("ets-2090", "mast", "\n", "\n"),
        [("N2;UL 300;UP;PH", None), 12, ("CP?", "300.0"), ("P?", "1")],
        (0, 300),
    ),
    "EMCenter": (
        ("ets-emcenter", "mast", "\r", "\n"),
        [
            *[("1A:SK 90.0", "OK"), ("1A:*OPC?", "1"), 1, ("1A:*OPC?", "0"), 8],
            *[("1A:CP?", "90.0 DEGREES"), ("1BCP?", "150.0 CM"), ("1B:SK 500", "ERROR 6")],
            *[("1B:SK 50", "ERROR 7"), ("1A:UL?", "ERROR 1"), ("2A:CP?", "ERROR 21")],
        ],
        (90, 150),
    ),
    "Innco": (
        ("innco-co3000", "mast", "\n", "\n"),
        [
            *[("CP", "E - D"), ("LD 1 DV", "1"), ("LD 24.5 DG NP", "1"), ("BU", "0"), ("GO", "1")],
            *[("BU", "1"), ("LD MA1 DV", "0"), ("LD 401 CM NP", "E - V"), ("CP?", "E - S")],
            *[("PH", "1"), ("STATUS MA1 ?", "MA1, 1, 150.0 CM, P-"), 4, ("P?", "0")],
        ],
        (24.5, 150),
    ),
    "Maturo": (
        ("maturo-ncd", "mast", "\n", "\0"),
        [
            *[("LD 0 DV", None), ("LD 180.4 CM NP GO", None), ("BU", "    0"), 0.5],
            *[("BU", "    1"), 3, ("BU", "    0"), ("CP", "  180"), ("RP", "180.4")],
            *[("go", None), ("CP", "E - S"), ("GO", None), 0.5, ("BU", "    1")],
        ],
        (0, 180.4),
    ),
}


@pytest.mark.parametrize(("link", "steps", "truth"), TRANSCRIPTS.values(), ids=TRANSCRIPTS)
def test_controller_keeps_to_its_protocol(bench, stack, link, steps, truth):
    family, axis, message_end, reply_end = link
    wire = Wire(bench, bench.add("it", family, axis=axis), stack)
    for step in steps:
        if isinstance(step, tuple):
            message, reply = step
            assert wire(message, message_end).decode() == (reply + reply_end if reply else ""), step
        else:
            bench.clock.sleep(step)
    assert (bench.table.position, bench.mast.position) == approx(truth)


def test_one_controller_serves_both_axes_and_shares_its_selection(bench, stack):
    resource = bench.add("table", "innco-co3000")
    assert bench.add("mast", "innco-co3000", axis="mast") == resource
    first, second = Wire(bench, resource, stack), Wire(bench, resource, stack)
    first("LD 1 DV\nLD 90 DG NP GO")
    second("LD 0 DV")
    assert first("CP") == b"150.0\n"
    assert bench.instruments["table"].moving
    assert bench.instruments["mast"].position == 150
    second("ST")
    assert not bench.instruments["table"].moving


@pytest.mark.parametrize(
    ("kind", "wait_s", "reply"),
    [
        ("stalled-motor", 100, b"0;060;0\n"),
        ("motor-error", 100, b"1;060;4\n"),
        ("stops-short", 100, b"1;060;0\n"),
        ("late-busy", 1, b"1;000;0\n"),
    ],
)
def test_motor_fault_shows(bench, stack, kind, wait_s, reply):
    wire = Wire(bench, bench.add("it", "ets-2090", faults=[Fault(kind)]), stack)
    wire("SK 120")
    bench.clock.sleep(wait_s)
    assert wire("*OPC?;CP?;ERR?") == reply
