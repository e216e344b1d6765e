import json

import pytest
from click.testing import CliRunner

from rfbench.cli.main import main
from rfbench_db import Log
from tests.db.support import RUN, finished_run


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Log.open("rfbench.db", create=True) as opened:
        yield opened


def runs(*arguments):
    return CliRunner().invoke(main, ["runs", *arguments])


def listed(*arguments):
    return [run["run"] for run in json.loads(runs("--json", *arguments).stdout)]


def test_json_lists_status_and_verdict_newest_first(log):
    first = finished_run(log)
    with log.start(RUN) as live:
        document = json.loads(runs("--json").stdout)
    assert [(run["run"], run["status"], run["verdict"]) for run in document] == [
        (live.id, "running", "incomplete"),
        (first, "finished", "pass"),
    ]


def test_each_filter_narrows_the_list(log):
    finished_run(log)
    other = finished_run(log, "fail", device="Router", serial_number="R7", operator="Bo")
    for option in ("device=rout", "serial=r7", "operator=bo", "verdict=fail", "search=router"):
        assert listed(f"--{option}") == [other]
    for option in ("--status=error", "--until=2001-01-01", "--since=9999-12-31 10:00"):
        assert listed(option) == []
    assert len(listed("--since=0001-01-01", "--until=9999-12-31")) == 2
    assert runs("--device=none").stdout == "No run matches.\n"


def test_the_table_is_paged_and_json_is_whole(log):
    newest_first = [finished_run(log) for _ in range(21)][::-1]
    assert listed() == newest_first
    assert listed("--limit=2", "--page=2") == newest_first[2:4]
    assert "Runs 1 to 20 of 21. Older ones: --page 2." in runs().stdout
    assert newest_first[-1] in runs("--page=2").stdout
    assert "no page 3" in runs("--page=3").stdout


def test_the_table_says_simulated_and_keeps_names_as_text(log):
    finished_run(log, simulated=True, device="[red]\x1b[2J", serial_number="")
    shown = runs().stdout
    assert "simulated" in shown
    assert "[red]" in shown
    assert "\x1b" not in shown


def test_an_ambiguous_date_is_not_guessed(log):
    result = runs("--since=03/04/2026")
    assert result.exit_code == 2
    assert "Write 2026-03-31" in result.stderr


def test_a_missing_log_is_bad_input_and_is_not_created(tmp_path):
    result = runs("--db", str(tmp_path / "none.db"))
    assert result.exit_code == 2
    assert "no log at" in result.stderr
    assert not list(tmp_path.iterdir())
