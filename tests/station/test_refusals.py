"""What the station refuses. Every request goes to a server of the test's own, on loopback."""

import pytest

from rfbench.errors import InputError
from rfbench.station.guard import UPLOAD_LIMIT_BYTES, Guard
from rfbench.station.server import serving
from rfbench_db import Log
from tests.station.support import FILES, Technician, write_lab

TOKEN = "a token of good length"


def nothing_started(technician):
    page = technician.read()
    return "Start a run" in page and "did not start" not in page


def test_an_address_beyond_loopback_is_refused_without_a_token(folder, db, monkeypatch):
    monkeypatch.setattr("socket.create_server", lambda *_, **__: pytest.fail("it would listen"))
    with pytest.raises(InputError, match="needs a token"), serving(folder, db, host="0.0.0.0"):
        pass


def test_a_short_token_is_refused(folder, db):
    with pytest.raises(InputError, match="easy to guess"), serving(folder, db, token="1234"):
        pass


def test_a_port_in_use_is_said_plainly(technician, folder, db):
    port = technician.base_url.port
    with pytest.raises(InputError, match="another --port"), serving(folder, db, port=port):
        pass


def test_with_a_token_nothing_is_shown_or_done_without_it(folder, db):
    with serving(folder, db, token=TOKEN) as address, Technician(address) as visitor:
        for path in ("/", "/events", "/runs", "/runs/last/report.pdf", "/bench", "/?token=wrong"):
            assert visitor.get(path).status_code == 401
        assert visitor.do("/start", **FILES).status_code == 401
        assert visitor.get("/", headers={"Authorization": "Bearer wrong"}).status_code == 401
        assert visitor.get("/", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
        assert 'name="token"' in visitor.get("/", headers={"Accept": "text/html"}).text
        admitted = visitor.get("/", params={"token": TOKEN})
        assert "HttpOnly" in admitted.headers["set-cookie"]
        assert nothing_started(visitor)


def test_a_foreign_host_or_origin_is_refused(technician):
    for headers in (
        {"Host": "elsewhere.invalid"},
        {"Host": "localhost.elsewhere.invalid", "Origin": "http://localhost.elsewhere.invalid"},
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "http://127.0.0.1"},  # another port of this machine
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert technician.post("/start", json=FILES, headers=headers).status_code == 403, headers
        assert technician.get("/runs", headers=headers).status_code == 403, headers
    assert nothing_started(technician)
    own = f"localhost:{technician.base_url.port}"
    assert technician.get("/", headers={"Host": own, "Origin": f"http://{own}"}).status_code == 200


def test_a_station_on_the_network_answers_to_addresses_and_its_own_name_only():
    guard = Guard(None, "bench-pc.invalid", TOKEN)
    names = ["bench-pc.invalid:8750", "192.0.2.7:8750", "[::1]:8750", "elsewhere.invalid", "", "["]
    assert [guard._is_own_name(name) for name in names] == [True, True, True, False, False, False]


def test_only_the_folders_files_can_be_chosen(technician, folder):
    write_lab(folder.parent)
    for role, name in FILES.items():
        of_another_role = FILES["bench" if role == "device" else "device"]
        for other in (f"../{name}", str(folder.parent / name), f"./{name}", of_another_role):
            refused = technician.do("/start", **FILES | {role: other})
            assert refused.status_code == 400
            assert f"not one of the {role} files" in refused.json()["error"]
    assert technician.do("/start", demo="../bench").status_code == 400
    assert technician.do("/start", **FILES, resource="sim:rs-fsw").status_code == 400
    assert technician.do("/bench/check", bench="../bench.toml").status_code == 400
    assert nothing_started(technician)


def test_the_bench_is_not_shared_while_a_run_has_it(technician, db):
    technician.start()
    prompt = technician.prompt("Tune to 2402")
    assert technician.do("/start", **FILES).status_code == 409
    assert technician.do("/resume", run="last").status_code == 409
    assert technician.do("/bench/check", bench="bench.toml").status_code == 409
    assert technician.prompt("Tune to 2402") == prompt
    with Log.open(db) as log:
        assert log.count() == 1


def test_an_upload_has_a_size_limit(technician):
    too_large = technician.post("/calculator?file=a.csv", content=bytes(UPLOAD_LIMIT_BYTES + 1))
    assert (too_large.status_code, "10 MB" in too_large.text) == (413, True)
    assert technician.post("/calculator?file=a.csv", content=iter([b"1"])).status_code == 411


def test_pages_may_load_nothing_from_elsewhere_and_there_are_no_api_pages(technician):
    policy = technician.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    for path in ("/docs", "/redoc", "/openapi.json"):
        assert technician.get(path).status_code == 404
