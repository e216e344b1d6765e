import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from sqlalchemy import event

from rfbench_db import Log, RequestError, RunFilter, StorageError, Trace
from tests.db.support import RUN, finished_run, is_postgres, raw

ENDLESS_WRITER = """
import itertools, sys
from rfbench_db import Log, NewRun
run = Log.open(sys.argv[1]).start(NewRun("test", "d", "", "", "s", "1", True, (), (), {}))
assert "alembic" not in sys.modules
for number in itertools.count():
    run.append("task", 1, str(number), {"n": number})
    print(number, flush=True)
"""


def together(count, work):
    ready = threading.Barrier(count)
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda index: (ready.wait(), work(index))[1], range(count)))


def test_a_killed_writer_loses_nothing_and_shows_as_interrupted(log, target, tmp_path):
    command = [sys.executable, "-c", ENDLESS_WRITER, target]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            reported = [int(process.stdout.readline()) for _ in range(25)]
            assert log.count(RunFilter(status="running")) == 1
            with pytest.raises(RequestError, match="still running"):
                log.reopen("last")
        finally:
            process.kill()
        reported += map(int, process.stdout.read().split())
    deadline = time.monotonic() + 20  # a server takes a moment to see the connection close
    while is_postgres(target) and log.run("last").status == "running":
        assert time.monotonic() < deadline

    (run,) = log.runs(RunFilter(status="interrupted", verdict="incomplete"))
    assert log.count(RunFilter(status="running")) == 0
    assert [r.data["n"] for r in log.readings(run.id)][: len(reported)] == reported
    assert log.verify() == []
    with log.reopen(run.id) as resumed:
        resumed.finish("finished", "pass", {})
    assert log.verify() == []
    log.close()
    assert {path.name for path in tmp_path.iterdir()} <= {"log.db"}


def test_stations_create_one_log_and_write_at_once(target):
    def station(index):
        with Log.open(target, create=True) as log:
            return [finished_run(log, operator=str(index)) for _ in range(3)]

    run_ids = {run_id for made in together(4, station) for run_id in made}
    with Log.open(target) as log:
        assert {run.id for run in log.runs()} == run_ids
        assert len(run_ids) == 12
        assert log.verify() == []


def test_processes_create_one_log_at_once(target):
    script = (
        "import sys, alembic.command, rfbench_db; print(flush=True); input();"
        "rfbench_db.Log.open(sys.argv[1], create=True).close()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen([sys.executable, "-c", script, target], **pipes) for _ in "ab"]
    for process in processes:
        process.stdout.readline()
    together(2, lambda index: processes[index].communicate(b"\n"))
    assert [process.returncode for process in processes] == [0, 0]
    with Log.open(target) as log:
        assert log.verify() == []


def test_only_one_of_several_resumes_wins(log):
    with log.start(RUN) as run:
        pass

    def resume(_):
        try:
            return log.reopen(run.id)
        except RequestError:
            return None

    (winner,) = filter(None, together(4, resume))
    winner.finish("finished", "pass", {})
    assert log.verify() == []


def test_a_writer_that_lost_its_lock_is_shut_out_by_a_resume(log):
    with log.start(RUN) as stale:
        stale._claim.release()  # as when the network drops
        with log.reopen(stale.id) as resumed:
            with pytest.raises(StorageError, match="resumed elsewhere"):
                stale.append("a", 1, "p", {})
            resumed.append("a", 1, "p", {"by": "resume"})
    assert [reading.data for reading in log.readings(stale.id)] == [{"by": "resume"}]
    assert log.verify() == []


def test_ctrl_c_just_after_a_commit_keeps_the_chain_whole(log, monkeypatch):
    appending = log._database.appending

    @contextmanager
    def interrupted():
        monkeypatch.undo()
        with appending() as cursor:
            yield cursor
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), log.start(RUN) as run:
        monkeypatch.setattr(log._database, "appending", interrupted)
        run.append("a", 1, "p", {})
    assert len(list(log.readings(run.id))) == 1
    assert log.run(run.id).ended_at is not None
    assert log.verify() == []


def test_a_locked_log_stops_the_run_with_the_cause(impatient, log, target):
    lock = "BEGIN; LOCK readings" if is_postgres(target) else "BEGIN IMMEDIATE"
    with (
        raw(target) as other,
        pytest.raises(StorageError, match="locked by another program"),
        log.start(RUN) as run,
    ):
        run.append("a", 1, "p", {})
        other.execute(lock)
        run.append("b", 1, "p", {})
    assert log.run(run.id).status == "interrupted"
    assert [reading.task for reading in log.readings(run.id)] == ["a"]
    assert log.verify() == []


def test_a_lock_is_not_reported_as_damage(impatient, postgres):
    with Log.open(postgres, create=True) as log, raw(postgres) as other:
        finished_run(log)
        other.execute("BEGIN; LOCK readings")
        with pytest.raises(StorageError, match="locked"):
            log.verify()


def fill_up(log, target):
    """SQLite really runs out of pages; the server raises its own error for a full disk."""
    if is_postgres(target):
        with raw(target) as connection:
            connection.execute(
                "CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS "
                "$$ BEGIN RAISE disk_full; END $$; CREATE TRIGGER full_disk BEFORE INSERT "
                "ON readings FOR EACH ROW WHEN (NEW.number > 3) EXECUTE FUNCTION full_disk()"
            )
    else:
        limit = "PRAGMA max_page_count = 60"
        event.listen(log._database.engine, "checkout", lambda dbapi, *_: dbapi.execute(limit))


def test_a_full_disk_stops_the_run_and_keeps_what_was_reported(log, target):
    fill_up(log, target)
    reported = []
    with pytest.raises(StorageError, match="disk is full"), log.start(RUN) as run:
        for number in range(100):
            reported.append(run.append("a", 1, str(number), {}, Trace(np.ones(5000), 0, 1)))
    assert reported
    assert list(log.readings(run.id)) == reported
    assert (log.run(run.id).status, log.run(run.id).verdict) == ("interrupted", "incomplete")
    assert log.verify() == []


@pytest.mark.skipif(not hasattr(signal, "SIGXFSZ"), reason="needs a limit on file size")
def test_a_write_that_the_system_refuses_loses_nothing(tmp_path):
    path = tmp_path / "log.db"
    Log.open(path, create=True).close()
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))"
    done = subprocess.run(
        [sys.executable, "-B", "-c", limit + ENDLESS_WRITER, path], capture_output=True, text=True
    )
    assert "may be full" in done.stderr
    with Log.open(path) as log:
        assert [r.part for r in log.readings("last")] == done.stdout.split() != []
        assert log.verify() == []


def test_commits_wait_for_the_disk(log, target):
    asked = {"PRAGMA synchronous": 2, "PRAGMA journal_mode": "wal"}
    if is_postgres(target):
        asked = {"SHOW synchronous_commit": "on"}
    with log._database.writing() as connection:
        assert {query: connection.exec_driver_sql(query).scalar() for query in asked} == asked
