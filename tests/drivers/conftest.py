import pytest

from rfbench_drivers import Connection, Rack
from tests.drivers.scripted import FakeClock, Scripted


@pytest.fixture
def serve():
    servers = []

    def start(answer, **framing):
        servers.append(Scripted(answer, **framing))
        return servers[-1]

    yield start
    for server in servers:
        server.close()


@pytest.fixture
def rack(serve):
    with Rack(clock=FakeClock()) as rack:
        yield rack


@pytest.fixture
def attach(serve, rack):
    """Opens a scripted instrument as "unit", and gives the driver and the server."""

    def open_it(answer, kind=None, **settings):
        server = serve(answer)
        return rack.open(Connection("unit", server.resource, **settings), kind), server

    return open_it
