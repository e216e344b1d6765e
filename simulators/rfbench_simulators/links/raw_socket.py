"""Lines over a plain TCP socket."""

from rfbench_simulators.instruments.instrument import Instrument
from rfbench_simulators.links.replies import GARBAGE
from rfbench_simulators.links.server import LONGEST_MESSAGE, Connection, HangUp
from rfbench_simulators.links.session import Session

RESOURCE = "TCPIP::{host}::{port}::SOCKET"


def converse(instrument: Instrument, connection: Connection) -> None:
    if instrument.faults.strikes("locked"):
        raise HangUp
    session = Session(instrument, connection)
    unfinished = b""
    while len(unfinished) < LONGEST_MESSAGE:
        *messages, unfinished = session.split(unfinished + connection.receive())
        for message in messages:
            if instrument.socket_hung:
                break
            for reply in session.handle(message, merged=len(messages) > 1):
                pieces = [GARBAGE + instrument.reply_end] if session.broken else reply.pieces()
                connection.send(pieces, reply.hang_up)
