"""Arrival, limits and stopping, against an EMCenter whose every move the test decides."""

from itertools import chain, repeat

import pytest

from rfbench_drivers import Connection, InstrumentError, Rack
from tests.drivers.scripted import HANG_UP, FakeClock, Obedient


class Controller:
    """After a seek, the table passes through `path`: pairs of busy and position."""

    def __init__(self, path=(), replies=None):
        self.path, self.replies = path, replies or {}
        self._states = repeat((False, 0))
        self._position = 0

    def __call__(self, message):
        address, _, command = message.rpartition(":")
        if command in self.replies:
            reply = self.replies[command]
            return reply() if callable(reply) else reply
        if address == "1B" and command in ("*OPC?", "CP?"):
            return "1" if command == "*OPC?" else "100.0 CM"
        if command.startswith("SK"):
            self._states = chain(self.path, repeat(self.path[-1]))
        elif message == "1A:ST":
            self._states = repeat((False, self._position))
        elif command == "*OPC?":
            busy, self._position = next(self._states)
            return "0" if busy else "1"
        fixed = {"*IDN?": "ETS-Lindgren EMCenter version 4.6.0", "ERR?": "0"}
        fixed["CP?"] = f"{self._position:.1f} DEGREES"
        return fixed.get(command, "ERROR 1" if command.endswith("?") else "OK")


@pytest.fixture
def chamber(serve, rack):
    def open_it(controller, **options):
        server = serve(controller, command_end=b"\r")
        table = rack.open(Connection("table", server.resource, "ets-emcenter"), "turntable")
        mast = rack.open(
            Connection("mast", server.resource, "ets-emcenter", options=options), "mast"
        )
        return table, mast, server

    return open_it


def test_short_move_waits_for_a_motor_that_starts_late(chamber):
    table, _, _ = chamber(Controller([(False, 0), (False, 0), (True, 0.2), (False, 0.5)]))
    table.start(0.5)
    assert [table.arrived() for _ in range(4)] == [False, False, False, True]


def test_busy_table_at_the_target_has_not_arrived(chamber):
    table, _, _ = chamber(Controller([(True, 90), (False, 90)]))
    table.start(90)
    assert [table.arrived(), table.arrived()] == [False, True]


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ([(True, 20)], "stalled, at 20 deg"),
        ([(False, 0)], "came to rest short of the target, at 0 deg"),
        ([(True, 20), (False, 88.5)], "came to rest short of the target, at 88.5 deg"),
        ([(True, -4)], "wrong way or too far"),
        ([(True, 50), (True, 94)], "wrong way or too far"),
        ([(True, n / 10) for n in range(900)], "did not arrive in 55 s"),
    ],
)
def test_move_that_fails_stops_every_axis(chamber, path, cause):
    table, _, server = chamber(Controller(path))
    with pytest.raises(InstrumentError, match=f'^table .*"move to 90 deg": .*{cause}'):
        table.move_to(90)
    assert server.heard[-2:] == ["1A:ST", "1B:ST"]
    assert server.connections == 1


def test_fault_is_not_lost_by_being_read(chamber):
    controller = Controller([(False, 90)])
    table, _, _ = chamber(controller)
    table.start(90)
    faults = chain(["32"], repeat("0"))
    controller.replies["ERR?"] = lambda: next(faults)
    with pytest.raises(InstrumentError, match="hard limit"):
        table.wait()


@pytest.mark.parametrize("target", [-0.1, 180.1, float("nan")])
def test_target_beyond_the_soft_limits_is_never_sent(chamber, target):
    table, _, server = chamber(Controller())
    table.limits = (0, 180)
    with pytest.raises(InstrumentError, match="limits are 0 to 180 deg"):
        table.start(target)
    assert not [command for command in server.heard if "SK" in command]
    assert "only the soft limits apply" in table.notes[0]


def test_rounding_a_target_does_not_cross_a_limit(chamber):
    table, _, server = chamber(Controller([(False, 90)]))
    table.limits = (0, 90.07)
    table.move_to(90.07)
    assert "1A:SKP 90.0" in server.heard


def test_table_in_continuous_rotation_unwinds_after_a_full_turn(chamber):
    table, _, server = chamber(Controller([(False, 0), (True, 120), (True, 359), (False, 0)]))
    table.start(360)
    assert [table.arrived() for _ in range(4)] == [False, False, False, True]
    assert table.position() == 360
    table.start(345)
    assert server.heard[-1] == "1A:SKN 345.0"


@pytest.mark.parametrize("reply", ["9", "90.0 CM"])
def test_position_without_its_unit_is_refused(chamber, reply):
    table, _, _ = chamber(Controller(replies={"CP?": reply}))
    with pytest.raises(InstrumentError, match="expected a position in DEGREES"):
        table.position()


def test_polariser_without_feedback_is_waited_for_once(chamber, rack):
    _, mast, server = chamber(Controller(), polarise_wait="7 s")
    mast.polarise("vertical")
    mast.polarise("vertical")
    assert (server.heard.count("1B:PV"), rack.clock.now_s()) == (1, 7)


def test_controller_deaf_to_line_feeds_is_still_identified(serve, rack):
    server = serve(Controller(), command_end=b"\r")
    table = rack.open(Connection("table", server.resource, timeout_s=0.5), "turntable")
    assert table.family == "ets-emcenter"


def test_interrupt_in_mid_exchange_still_stops_the_table(serve, monkeypatch):
    server = serve(Controller([(True, 10)]), command_end=b"\r")

    def interrupted(*args):
        monkeypatch.undo()
        raise KeyboardInterrupt

    with Rack(FakeClock()) as rack:
        table = rack.open(Connection("table", server.resource, "ets-emcenter"), "turntable")
        table.start(90)
        monkeypatch.setattr("rfbench_drivers.transport.channel.VisaChannel.read_line", interrupted)
        with pytest.raises(KeyboardInterrupt):
            table.exercise()
        assert rack.make_safe() == []
        assert "1A:ST" in server.heard
        assert server.connections == 2


def test_making_safe_goes_on_past_an_instrument_that_fails(serve, caplog):
    controller, source = Controller(), Obedient("Agilent,N5182A,US1,A.01", {})
    with Rack(FakeClock()) as rack:
        resource = serve(controller, command_end=b"\r").resource
        rack.open(Connection("table", resource, "ets-emcenter", timeout_s=0.5), "turntable")
        rack.open(Connection("source", serve(source).resource)).emit(1e9, -10)
        controller.replies["ST"] = HANG_UP
        (failure,) = rack.make_safe()
        assert failure.startswith(f'table ({resource}), "1A:ST"')
        assert source.settings["OUTP:STAT"] == "OFF"
    assert "Not made safe: table" in caplog.text


def test_table_that_will_not_stop_is_reported(chamber, rack):
    chamber(Controller(replies={"*OPC?": "0"}))
    assert ["still moving" in failure for failure in rack.make_safe()] == [True, True]
