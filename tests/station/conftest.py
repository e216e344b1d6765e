import pytest

from rfbench.station.server import serving
from tests.station.support import Technician, write_lab


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "lab"
    folder.mkdir()
    write_lab(folder)
    return folder


@pytest.fixture
def db(folder):
    return str(folder / "rfbench.db")


@pytest.fixture
def address(folder, db):
    with serving(folder, db) as address:
        yield address


@pytest.fixture
def technician(address):
    with Technician(address) as technician:
        yield technician
