import json

from click.testing import CliRunner

from rfbench.cli.main import main
from rfbench_db import Log
from tests.db.support import finished_run, tamper


def verify(path, *arguments):
    return CliRunner().invoke(main, ["verify", "--db", str(path), *arguments])


def test_an_intact_log_exits_with_0_and_a_run_shows_its_digest(tmp_path):
    with Log.open(tmp_path / "log.db", create=True) as log:
        digest = log.run(finished_run(log)).digest
    result = verify(log.name)
    assert (result.exit_code, result.stdout) == (0, f"{log.name} is intact: 1 run checked.\n")
    assert digest in verify(log.name, "last").stdout
    assert json.loads(verify(log.name, "last", "--json").stdout)["digest"] == digest
    assert verify(log.name, "nothing").exit_code == 2


def test_an_edit_is_named_and_exits_with_1(tmp_path):
    with Log.open(tmp_path / "log.db", create=True) as log:
        run_id = finished_run(log)
    tamper(log.name, "UPDATE readings SET data = '{}' WHERE task = 'mid'")
    assert f"run {run_id}, edited: reading 2 ('mid', 'power')" in verify(log.name).stdout
    result = verify(log.name, "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout) == {
        "intact": False,
        "findings": [{"run": run_id, "problem": "edited", "what": "reading 2 ('mid', 'power')"}],
    }


def test_a_file_that_cannot_be_opened_is_a_storage_fault(tmp_path):
    (tmp_path / "log.db").write_bytes(b"garbage" * 1000)
    assert verify(tmp_path / "log.db").exit_code == 3
