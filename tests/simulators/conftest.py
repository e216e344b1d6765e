from contextlib import ExitStack

import pytest
import pyvisa

from rfbench_simulators import ConductedFeed, SimulatedBench
from tests.simulators.clients import CARRIER_HZ, MODES


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def bench(stack):
    return stack.enter_context(SimulatedBench(MODES, noise_db=0))


@pytest.fixture
def visa(stack):
    def open_resource(resource, reply_end="\n"):
        client = pyvisa.ResourceManager("@py").open_resource(
            resource, read_termination=reply_end, write_termination="\n", timeout=20_000
        )
        stack.callback(client.close)
        return client

    return open_resource


@pytest.fixture
def cabled(bench, visa):
    """Opens an instrument, named "it", that is cabled to the keyed radio through 20 dB."""

    def open_cabled(family, mode="cw", loss_db=20, **options):
        client = visa(bench.add("it", family, **options))
        bench.connect("it", ConductedFeed(lambda _: loss_db))
        bench.radio.key(mode, CARRIER_HZ)
        return client

    return open_cabled
