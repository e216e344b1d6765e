"""Listening on loopback, with a daemon thread for each connection."""

import selectors
import socket
import struct
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from rfbench_simulators.faults import FaultPlan

HOST = "127.0.0.1"
LONGEST_MESSAGE = 1 << 20
CATCH_UP_LIMIT_S = 2.0
PIECE_GAP_S = 0.002
NO_LINGER = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)

_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class HangUp(Exception):
    """Ends a connection."""

    def __init__(self, reset: bool = False) -> None:
        super().__init__()
        self.reset = reset


class Traffic:
    """Every socket of a bench, so that it can tell when all that was sent has been acted on."""

    def __init__(self, realtime: bool) -> None:
        self.realtime = realtime
        self.connections: set[Connection] = set()
        self._serving = threading.local()

    def serve(self, connection: "Connection", work: Callable[[], None]) -> None:
        def run() -> None:
            self._serving.active = True
            try:
                work()
            except HangUp as hang_up:
                if hang_up.reset:
                    connection.reset_on_close()
            except OSError:
                pass  # the client has gone, or the bench has stopped
            finally:
                self.connections.discard(connection)
                connection.socket.close()

        self.connections.add(connection)
        connection.thread = threading.Thread(target=run, name="rfbench-simulator", daemon=True)
        connection.thread.start()

    def catch_up(self) -> None:
        """For the bench's user. The instruments' own threads go straight on."""
        if not hasattr(self._serving, "active"):
            self.wait_until_quiet(skip_queries=self.realtime)

    def wait_until_quiet(self, skip_queries: bool) -> None:
        deadline_s = time.monotonic() + CATCH_UP_LIMIT_S
        while time.monotonic() < deadline_s:
            known = self.connections.copy()
            awaited = [each for each in known if not (skip_queries and each.answering)]
            # In this order: a thread marks itself as working before it takes its input.
            unread = _readable((each.socket for each in awaited), 0)
            if not unread and not any(each.working for each in awaited):
                if self.connections <= known:
                    return
            else:
                time.sleep(1e-4)


class Connection:
    """A socket and the thread that serves it."""

    thread: threading.Thread

    def __init__(self, sock: socket.socket, traffic: Traffic) -> None:
        self.socket = sock
        self.working = False
        self.answering = False
        self._traffic = traffic

    def await_input(self) -> None:
        self.working = self.answering = False
        _readable([self.socket], None)
        self.working = True

    def let_others_catch_up(self) -> None:
        """What a client wrote to other instruments before this query takes effect first."""
        self.answering = True
        if not self._traffic.realtime:
            self._traffic.wait_until_quiet(skip_queries=True)

    def receive(self, most: int = 65_536) -> bytes:
        self.await_input()
        if received := self.socket.recv(most):
            return received
        raise HangUp

    def receive_exactly(self, count: int) -> bytes:
        if count > LONGEST_MESSAGE:
            raise HangUp
        received = b""
        while len(received) < count:
            received += self.receive(count - len(received))
        return received

    def send(self, pieces: list[bytes], hang_up: str = "") -> None:
        """With `hang_up`, send only half and then close or reset."""
        if hang_up:
            whole = b"".join(pieces)
            self.socket.sendall(whole[: len(whole) // 2])
            raise HangUp(reset=hang_up == "reset")
        for index, piece in enumerate(pieces):
            if index:
                time.sleep(PIECE_GAP_S)
            self.socket.sendall(piece)

    def reset_on_close(self) -> None:
        with suppress(OSError):
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, NO_LINGER)


class Server:
    """Runs `converse` for each client. A HiSLIP client takes two connections."""

    def __init__(
        self,
        traffic: Traffic,
        port: int,
        converse: Callable[[Connection], None],
        faults: FaultPlan,
        connections_per_client: int,
    ) -> None:
        self._traffic = traffic
        self._converse = converse
        self._faults = faults
        self._connections_per_client = connections_per_client
        self._clients: list[Connection] = []
        self._stopping = False
        self._listener = Connection(socket.create_server((HOST, port)), traffic)
        self.port: int = self._listener.socket.getsockname()[1]
        traffic.serve(self._listener, self._accept)

    def stop(self) -> None:
        self._stopping = True
        with suppress(OSError):  # a connection is the portable way to wake a listener
            socket.create_connection((HOST, self.port), timeout=1).close()
        self._listener.thread.join(CATCH_UP_LIMIT_S)
        for client in self._clients:
            with suppress(OSError):
                client.socket.shutdown(socket.SHUT_RDWR)
        for client in self._clients:
            client.thread.join(CATCH_UP_LIMIT_S)

    def _accept(self) -> None:
        while True:
            self._listener.await_input()
            if self._stopping:
                return
            with suppress(ConnectionError):
                self._admit(self._listener.socket.accept()[0])

    def _admit(self, sock: socket.socket) -> None:
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client = Connection(sock, self._traffic)
        self._listener.let_others_catch_up()  # a client that has just left is no longer counted
        self._clients = [each for each in self._clients if each in self._traffic.connections]
        taken = len(self._clients) >= self._connections_per_client
        strikes = self._faults.strikes
        if strikes("refuse-connection") or (taken and strikes("one-client")):
            client.reset_on_close()
            sock.close()
            return
        converse = _stay_mute if strikes("mute-connection") else self._converse
        self._clients.append(client)
        self._traffic.serve(client, lambda: converse(client))


def _stay_mute(connection: Connection) -> None:
    while True:
        connection.receive()


def _readable(sockets: Iterable[socket.socket], timeout_s: float | None) -> bool:
    with _Selector() as selector:
        for sock in sockets:
            with suppress(ValueError, KeyError):  # closed meanwhile
                selector.register(sock, selectors.EVENT_READ)
        try:
            return bool(selector.get_map() and selector.select(timeout_s))
        except OSError:  # likewise, as Windows reports it
            return True
