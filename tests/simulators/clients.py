import socket

import numpy as np

from rfbench_simulators import Bursts, Mode

CARRIER_HZ = 2.44e9
MODES = [
    Mode("cw", 0, shape="cw"),
    Mode("gfsk", 0),
    Mode("ofdm", 0, 20e6, "ofdm"),
    Mode("wide ofdm", 0, 80e6, "ofdm"),
    Mode("gsm", 0, 245e3, "gsm", Bursts(577e-6, 8 * 577e-6)),
    Mode("quarter", 0, bursts=Bursts(1e-3, 4e-3)),
    Mode("irregular", 0, bursts=Bursts(1e-3, 4e-3, jitter=0.5)),
    Mode("rare", 0, bursts=Bursts(1e-3, 100)),
    Mode("two ports", 0, port_offsets_db=(0, -2)),
]


def sweep(analyzer, *settings):
    """A single sweep at the carrier, on an R&S or Keysight analyzer."""
    chain = ["INIT:CONT OFF", f"FREQ:CENT {CARRIER_HZ}", *settings, "INIT", "SYST:ERR?;*OPC?"]
    assert analyzer.query(";:".join(chain)).endswith('0,"No error";1')
    return analyzer.query_ascii_values("TRAC? TRACE1", container=np.array)


def mean_dbm(levels_dbm):
    return 10 * np.log10(np.mean(10 ** (levels_dbm / 10)))


class Wire:
    """A bare socket. Silence shows at once, since the bench can say when it has caught up."""

    def __init__(self, bench, resource, stack):
        port = int(resource.split("::")[2])
        self._bench = bench
        self.socket = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.settimeout(0.002)

    def __call__(self, message, end="\n"):
        """All that comes back, then <closed> or <reset> if the link has gone."""
        received = b""
        try:
            self.socket.sendall((message + end).encode())
            self._bench.clock.now_s()
            while piece := self.socket.recv(1 << 20):
                received += piece
        except TimeoutError:
            return received
        except ConnectionError:
            return received + b"<reset>"
        return received + b"<closed>"
