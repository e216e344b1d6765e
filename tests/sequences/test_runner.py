from dataclasses import dataclass, field

import pytest

from rfbench_db import Log, NewRun
from rfbench_sequences import Control, Judgement, Runner, Stopped


@dataclass
class Scripted:
    """Takes the parts "a" and "b". Each acquisition gives, or raises, the script's next entry."""

    key: str
    script: list = field(default_factory=lambda: [1, 1])
    title: str = ""
    estimate_s: float = 10.0

    def perform(self, attempt):
        def acquire():
            if isinstance(entry := self.script.pop(0), Exception):
                raise entry
            return {"value": entry}, None

        for part in "ab":
            attempt.take(part, acquire)

    def judge(self, readings):
        if "b" in readings:
            return Judgement(None if readings["b"].data["value"] else "nothing there")
        return None


@pytest.fixture
def perform(tmp_path):
    """Runs tasks, and gives each reading's (task, attempt, part) and each task's problem."""

    def perform(*tasks, control=None, listener=lambda event, log: None):
        events = []

        def hear(event):
            events.append(event)
            listener(event, log)

        with (
            Log.open(tmp_path / "log.db", create=True) as log,
            log.start(NewRun("measured", "", "", "", "", "", True, (), (), {})) as writer,
        ):
            options = {"control": control or Control(), "now_s": lambda: 0.0, "faults": (OSError,)}
            Runner(writer, listener=hear, **options).run(tasks)
            readings = [(each.task, each.attempt, each.part) for each in log.readings("last")]
        return readings, [each.data["problem"] for each in events if each.kind == "step-finished"]

    return perform


def test_after_a_fault_a_task_goes_on_where_it_stopped(perform):
    readings, problems = perform(Scripted("t", [1, OSError("lost"), 1]))
    assert (readings, problems) == ([("t", 1, "a"), ("t", 1, "b")], [None])


def test_an_invalid_task_is_taken_once_more_from_its_start(perform):
    readings, problems = perform(Scripted("t", [1, 0, 1, 1]))
    assert ([attempt for _, attempt, _ in readings], problems) == ([1, 1, 2, 2], [None])


def test_a_task_that_fails_twice_is_marked_and_the_rest_goes_on(perform):
    tasks = Scripted("t", [OSError("lost")] * 2), Scripted("u", [0] * 4), Scripted("v")
    assert perform(*tasks)[1] == ["lost", "nothing there", None]


def test_a_reading_is_in_the_log_before_it_is_announced(perform):
    logged = []

    def look(event, log):
        if event.kind == "reading":
            logged.append(list(log.readings("last"))[-1].part)

    perform(Scripted("t"), listener=look)
    assert logged == ["a", "b"]


def test_a_stop_comes_once_so_that_teardown_is_not_cut_short(perform):
    control = Control()
    control.stop()
    with pytest.raises(Stopped):
        perform(Scripted("t"), control=control)
    assert perform(Scripted("t"), control=control)[1] == [None]
