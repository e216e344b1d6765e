from pathlib import Path

import pytest

from rfbench_db import Log, StorageError
from tests.db.support import RUN, finished_run, raw, tamper

CHILDREN = ["readings", "notes", "status_changes", "input_files", "heads"]
REMOVE_RUN = [f"DELETE FROM {table} WHERE run_id = '{{id}}'" for table in CHILDREN]
REMOVE_RUN.append("DELETE FROM runs WHERE id = '{id}'")


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE runs SET simulated = TRUE", "edited: the header"),
        ("UPDATE input_files SET content = 'x' WHERE number = 2", "edited: input file 'c.csv'"),
        ("DELETE FROM input_files WHERE number = 1", "removed: input file 'device.toml'"),
        ("UPDATE readings SET data = '{}' WHERE number = 2", "edited: reading 2 ('mid', 'power')"),
        ("UPDATE readings SET trace = substr(trace, 2) WHERE number = 1", "edited: reading 1"),
        ("UPDATE readings SET attempt = 2 WHERE number = 3", "edited: reading 3"),
        ("DELETE FROM readings WHERE number > 1", "removed: records 2 to 3, after reading 1"),
        ("UPDATE notes SET data = '{}'", "edited: note 4 ('prompt')"),
        ("DELETE FROM notes", "removed: record 4"),
        ("UPDATE status_changes SET result = '{}'", "edited: the result and verdict"),
        ("UPDATE heads SET verdict = 'pass'", "listings is 'pass', but the run recorded 'fail'"),
        ("UPDATE heads SET length = 4", "edited: the end of the run"),
        ("DELETE FROM heads", "removed: the status"),
    ],
)
def test_verify_names_what_changed(log, target, statement, named):
    run_id = finished_run(log, "fail")
    log.require_intact(run_id)
    tamper(target, statement)
    (finding,) = log.verify()
    assert finding.run_id == run_id
    assert named in str(finding)
    with pytest.raises(StorageError, match="not as it was written"):
        log.require_intact(run_id)


def test_the_last_readings_of_an_unfinished_run_are_missed(log, target):
    with log.start(RUN) as run:
        run.append("a", 1, "p", {})
        run.append("b", 1, "p", {})
        tamper(target, "DELETE FROM readings WHERE task = 'b'")
        (finding,) = log.verify()
    assert (finding.problem, finding.what) == ("removed", "record 2, after reading 1 ('a', 'p')")
    with pytest.raises(StorageError):
        log.reopen(run.id)


@pytest.mark.parametrize("which", [0, 1])
def test_a_whole_run_is_missed_even_with_its_register_entry_gone(log, target, which):
    run_id = [finished_run(log), finished_run(log)][which]
    tamper(target, *(statement.format(id=run_id) for statement in REMOVE_RUN))
    assert list(map(str, log.verify())) == [f"run {run_id}, removed: the whole run"]
    tamper(target, f"DELETE FROM register WHERE run_id = '{run_id}'")
    (finding,) = log.verify()
    assert "removed: 1 whole run" in str(finding)


def test_a_replay_is_only_as_intact_as_its_parent(log, target):
    parent, other = finished_run(log), finished_run(log)
    replay = finished_run(log, kind="replay", parent=parent)
    tamper(target, f"UPDATE readings SET data = '[' WHERE run_id = '{parent}'")
    assert {finding.run_id for finding in log.verify(replay)} == {parent}
    assert log.verify(other) == []
    with pytest.raises(StorageError, match="damaged or was edited"):
        list(log.readings(parent))


def test_the_database_itself_refuses_edits(log, target):
    finished_run(log)
    edits = [f"DELETE FROM {table}" for table in [*CHILDREN, "runs", "register", "tally"]]
    edits += [f"UPDATE {table} SET number = 9" for table in CHILDREN[:-1]]
    with raw(target) as connection:
        for statement in [*edits, "UPDATE runs SET device = ''"]:
            with pytest.raises(Exception, match="append-only"):
                connection.execute(statement)


def test_no_wiped_page_of_the_file_goes_unnoticed(tmp_path):
    with Log.open(tmp_path / "log.db", create=True) as log:
        finished_run(log)
    content = Path(log.name).read_bytes()
    for start in range(0, len(content), 4096):
        copy = tmp_path / f"{start}.db"
        copy.write_bytes(content[:start] + bytes(4096) + content[start + 4096 :])
        try:
            with Log.open(copy) as damaged:
                assert "damaged" in {finding.problem for finding in damaged.verify()}
        except StorageError as error:
            assert "damaged" in str(error)
