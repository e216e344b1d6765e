import hashlib
import io
import json
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfbench_db import Log, RequestError, StorageError, bundle, is_bundle, rows
from tests.db.support import RUN, finished_run, tamper


@pytest.fixture
def home(tmp_path):
    with Log.open(tmp_path / "home.db", create=True) as opened:
        yield opened


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.rfbench"


def with_checksum(lines):
    body = b"".join(lines)
    return body + b"sha256 " + hashlib.sha256(body).hexdigest().encode() + b"\n"


def test_a_bundle_carries_a_run_and_its_parent_there_and_back(home, log, path):
    parent = finished_run(home)
    with home.start(replace(RUN, kind="replay", parent=parent)) as replay:
        replay.finish("finished", "fail", {"what if": True})
    home.export_bundle(replay.id, path)
    assert log.import_bundle(path) == ([replay.id, parent], False)
    assert log.import_bundle(path) == ([replay.id, parent], True)
    assert [log.run(run.id) for run in log.runs()] == [home.run(replay.id), home.run(parent)]
    assert list(log.readings(parent)) == list(home.readings(parent))
    assert log.verify() == []
    sent = path.read_bytes()
    log.export_bundle(replay.id, path)
    assert path.read_bytes() == sent


def test_an_unfinished_copy_is_extended_and_never_shortened(home, log, path, tmp_path):
    with home.start(RUN) as run:
        run.append("a", 1, "p", {})
        home.export_bundle(run.id, tmp_path / "early")
        log.import_bundle(tmp_path / "early")
        assert log.run(run.id).status == "interrupted"
        run.append("b", 1, "p", {})
        run.finish("finished", "pass", {})
    home.export_bundle(run.id, path)
    assert log.import_bundle(path) == ([run.id], False)
    assert log.import_bundle(tmp_path / "early") == ([run.id], True)
    assert log.run(run.id) == home.run(run.id)
    assert log.verify() == []


def test_a_differing_run_is_refused_and_nothing_is_kept(home, log, path):
    parent = finished_run(home, "incomplete")
    with home.start(replace(RUN, parent=parent)) as run:
        pass
    home.export_bundle(run.id, path)
    log.import_bundle(path)
    for each, run_id in [(home, parent), (home, run.id), (log, run.id)]:
        with each.reopen(run_id) as resumed:
            resumed.note("resumed", {"in": each.name})
    before = log.run(parent), log.run(run.id)
    home.export_bundle(run.id, path)
    with pytest.raises(RequestError, match="different run"):
        log.import_bundle(path)
    assert (log.run(parent), log.run(run.id)) == before


def test_a_cut_or_altered_bundle_is_refused(home, path, tmp_path):
    home.export_bundle(finished_run(home), path)
    content = path.read_bytes()

    @given(st.integers(0, len(content) - 1), st.integers(1, 255), st.booleans())
    def check(place, flip, cut):
        rest = b"" if cut else bytes([content[place] ^ flip]) + content[place + 1 :]
        path.write_bytes(content[:place] + rest)
        with pytest.raises(RequestError):
            empty.import_bundle(path)
        assert empty.count() == 0

    with Log.open(tmp_path / "empty.db", create=True) as empty:
        check()


def test_a_mended_checksum_does_not_hide_an_edit(home, path, tmp_path):
    home.export_bundle(finished_run(home, "fail"), path)
    lines = path.read_bytes().splitlines(keepends=True)[:-1]
    values = st.sampled_from([None, "pass", "", "../x", "\0", "\ud800", -1, 2**70, True, [], {}])

    @given(st.integers(1, len(lines) - 1), values, st.data())
    def check(index, value, data):
        table, row = json.loads(lines[index])
        name = data.draw(st.sampled_from([n for n in row if row[n] != value and n != "claim"]))
        edited = json.dumps([table, row | {name: value}]).encode() + b"\n"
        for replacement in ([edited], [], [lines[index]] * 2):
            path.write_bytes(with_checksum([*lines[:index], *replacement, *lines[index + 1 :]]))
            with pytest.raises(RequestError, match="damaged or was altered"):
                empty.import_bundle(path)

    with Log.open(tmp_path / "empty.db", create=True) as empty:
        check()
        assert empty.count() == 0


def test_well_hashed_nonsense_cannot_enter_a_log(home, log, path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(rows, "time_text", lambda _: "some day")
        with home.start(RUN) as run:
            pass
    home.export_bundle(run.id, path)
    with pytest.raises(RequestError, match="damaged"):
        log.import_bundle(path)


@pytest.mark.parametrize("limit", ["MAX_BUNDLE_BYTES", "MAX_LINE_BYTES"])
def test_size_limits_hold_both_ways(home, path, monkeypatch, limit):
    home.export_bundle(finished_run(home), path)
    before = path.read_bytes()
    monkeypatch.setattr(bundle, limit, 100)
    with pytest.raises(RequestError, match=r"limit|too large"):
        home.import_bundle(path)
    with pytest.raises(RequestError, match="too large"):
        home.export_bundle("last", path)
    assert path.read_bytes() == before
    assert not list(path.parent.glob("*.partial"))


def test_export_refuses_an_edited_run_and_the_logs_own_name(home, path):
    finished_run(home, "fail")
    with pytest.raises(RequestError, match="the log itself"):
        home.export_bundle("last", home.name)
    tamper(home.name, "UPDATE heads SET verdict = 'pass'")
    with pytest.raises(StorageError, match="not as it was written"):
        home.export_bundle("last", path)
    assert not path.exists()


def test_a_bundle_is_told_from_a_workbook(home, path):
    home.export_bundle(finished_run(home), path)
    workbook = io.BytesIO()
    openpyxl.Workbook().save(workbook)
    assert is_bundle(path.read_bytes()[:16])
    assert not is_bundle(workbook.getvalue())


def test_a_newer_bundle_asks_for_an_upgrade(home, path):
    path.write_bytes(b"rfbench bundle 2\n")
    with pytest.raises(RequestError, match="newer rfbench"):
        home.import_bundle(path)
