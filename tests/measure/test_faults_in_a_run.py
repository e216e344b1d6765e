"""Through a whole run, a fault ends in the right value or in status 3, and loses no reading."""

import json

import pytest

from tests.lab import ANALYZER, METER

KINDS = ["close-link", "garbage-reply", "close-mid-reply"]
FAULTS = [
    *((METER, kind, on) for kind in KINDS for on in ("FREQ?", "READ", "STAT:QUES")),
    *((METER, kind, "READ") for kind in ("not-a-number", "overload", "negative-watts")),
    *((ANALYZER, "garbage-reply", on) for on in ("FREQ:CENT?", "INIT;", "TRACE1")),
    *((ANALYZER, kind, "TRACE1") for kind in ("close-link", "wrong-byte-order", "empty-block")),
]


@pytest.mark.parametrize(("resource", "kind", "on"), FAULTS)
def test_fault_once_and_for_good(lab, monkeypatch, resource, kind, on):
    monkeypatch.setattr("rfbench_drivers.transport.link._RECONNECT_PAUSES", (0, 0))
    lab.instrument["resource"] = resource
    lab.transmitter["channels"] = ["2402 MHz", "2480 MHz"]
    # Late enough for a first reading to be logged: a meter reads its floor three times before.
    fault = {"instrument": "rx", "kind": kind, "on": on, "after": 4 if resource == METER else 2}
    for times, status in ((1, 0), (1000, 3)):
        lab.simulation["faults"] = [fault | {"times": times}]
        ended = lab.cli_run("--unattended", "--json")
        result = json.loads(ended.stdout)
        assert ended.exit_code == status
        assert all(abs(each["value"]) < 0.1 for each in result["measurements"])
    assert result["verdict"] == "incomplete"
    assert lab.readings()
    if kind not in ("not-a-number", "overload", "negative-watts"):
        assert result["unmeasured"][0]["cause"].startswith("rx (TCPIP")
