import struct
import tracemalloc
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rfbench_db import Log, RequestError, RunFilter, Trace
from rfbench_db.trace import pack, unpack
from tests.db.support import RUN, TRACE, finished_run, raw

ODD_TEXT = "a\0b \udc80 \uffff0041 '%_\\ µ 📡"


def test_a_run_comes_back_as_it_was_stored(log):
    before = datetime.now(UTC)
    record = log.run(finished_run(log))
    assert {name: getattr(record, name) for name in vars(RUN)} == vars(RUN)
    assert (record.status, record.verdict) == ("finished", "pass")
    assert record.result == {"verdict": "pass"}
    assert before <= record.started_at <= record.ended_at <= datetime.now(UTC)
    assert [(r.task, r.data, r.trace) for r in log.readings(record.id)] == [
        (channel, {"dbm": 1.5}, TRACE) for channel in ("low", "mid", "high")
    ]
    assert [(n.number, n.kind, n.data) for n in log.notes("last")] == [
        (4, "prompt", {"answer": "done"})
    ]


def test_a_reading_is_committed_and_returned_as_replay_sees_it(log, target):
    with log.start(RUN) as run, Log.open(target) as other:
        reading = run.append("a", 1, "p", {"pair": (1, np.float32(0.1)), "n": np.int64(3)}, TRACE)
        assert list(other.readings(run.id)) == [reading]
        assert reading.data == {"pair": [1, 0.10000000149011612], "n": 3}
        assert (other.run(run.id).status, other.run(run.id).digest) == ("running", run.digest)


def test_floats_come_back_bit_for_bit(log):
    @given(st.lists(st.floats(allow_nan=False)))
    @settings(max_examples=20, suppress_health_check=list(HealthCheck))
    def check(values):
        values = [*values, -0.0, 5e-324, float("nan")]
        with log.start(RUN) as run:
            run.append("a", 1, "p", {"values": values})
        (reading,) = log.readings(run.id)
        layout = f"{len(values)}d"
        assert struct.pack(layout, *reading.data["values"]) == struct.pack(layout, *values)

    check()


def test_odd_text_survives_everywhere(log, tmp_path):
    with log.start(replace(RUN, device=ODD_TEXT, options={ODD_TEXT: ODD_TEXT})) as run:
        run.append(ODD_TEXT, 1, ODD_TEXT, {"text": ODD_TEXT})
        run.note(ODD_TEXT, {})
    log.export_bundle(run.id, tmp_path / "bundle")
    with Log.open(tmp_path / "other.db", create=True) as other:
        other.import_bundle(tmp_path / "bundle")
        for each in (log, other):
            (reading,) = each.readings(run.id, task=ODD_TEXT)
            assert reading.part == reading.data["text"] == each.notes(run.id)[0].kind == ODD_TEXT
            assert each.runs(RunFilter(device=ODD_TEXT))[0].device == ODD_TEXT
            assert each.verify() == []


def test_a_repeat_supersedes_and_both_stay(log):
    with log.start(RUN) as run:
        for task, attempt in [("b", 1), ("a", 1), ("Z", 1), ("b", 2), ("a", 2)]:
            run.append(task, attempt, "p", {}, TRACE)
        with pytest.raises(RequestError, match="higher attempt"):
            run.append("a", 2, "p", {})
        run.append("a", 1, "late", {})
    ordered = list(log.readings(run.id, by_task=True, traces=False))
    assert [reading.number for reading in ordered] == [3, 2, 6, 5, 1, 4]
    assert {reading.trace is None for reading in ordered} == {True}
    assert [reading.attempt for reading in log.readings(run.id, task="b")] == [1, 2]
    assert log.verify() == []


def test_a_run_left_by_an_error_is_interrupted_and_can_finish_later(log, target):
    with pytest.raises(KeyboardInterrupt), log.start(RUN) as run:
        raise KeyboardInterrupt
    assert (log.run(run.id).status, log.run(run.id).verdict) == ("interrupted", "incomplete")
    with log.reopen(run.id) as again:
        again.finish("finished", "incomplete", {"try": 1})
    with log.reopen(run.id) as again:
        assert (log.run(run.id).status, log.run(run.id).result) == ("running", None)
        again.finish("finished", "fail", {"try": 2})
    assert log.run(run.id).result == {"try": 2}
    with raw(target) as connection:
        stored = connection.execute("SELECT result FROM status_changes").fetchall()
    assert ('{"try":1}',) in stored
    assert log.verify() == []


def test_a_live_or_complete_run_cannot_be_reopened(log):
    with log.start(RUN) as run:
        with pytest.raises(RequestError, match="still running"):
            log.reopen(run.id)
        run.finish("finished", "fail", None)
        with pytest.raises(RequestError, match="has ended"):
            run.append("a", 1, "p", {})
    with pytest.raises(RequestError, match=r"finished \(fail\)"):
        log.reopen(run.id)


def test_a_run_that_did_not_finish_cannot_pass(log):
    with pytest.raises(ValueError, match="cannot pass"), log.start(RUN) as run:
        run.finish("error", "pass", None)
    assert log.run(run.id).verdict == "incomplete"


def test_filters_and_pages(log):
    first = finished_run(log)
    second = finished_run(log, "fail", device="Émetteur 100%", serial_number="SN10", operator="Bo")
    start = log.run(second).started_at
    today = start.astimezone().date()
    for wanted, expected in [
        (RunFilter(), [second, first]),
        (RunFilter(device="éMET"), [second]),
        (RunFilter(device="%"), [second]),
        (RunFilter(serial_number="sn1"), [first]),
        (RunFilter(operator="ada"), [first]),
        (RunFilter(verdict="fail"), [second]),
        (RunFilter(verdict="fail", operator="Ada"), []),
        (RunFilter(status="running"), []),
        (RunFilter(text="sn10"), [second]),
        (RunFilter(since=start), [second]),
        (RunFilter(until=start - timedelta(microseconds=1)), [first]),
        (RunFilter(until=today), [second, first]),
        (RunFilter(since=today + timedelta(days=1)), []),
    ]:
        assert [run.id for run in log.runs(wanted)] == expected, wanted
        assert log.count(wanted) == len(expected), wanted
    assert [run.id for run in log.runs(limit=1, offset=1)] == [first]


def test_listing_reads_no_reading_file_or_result(log, target):
    run_id = finished_run(log)
    with raw(target) as connection:
        for table in ("readings", "input_files", "status_changes"):
            connection.execute(f"DROP TABLE {table}")
    assert [(run.id, run.verdict) for run in log.runs()] == [(run_id, "pass")]


def test_a_run_is_found_by_what_a_user_types(log):
    with pytest.raises(RequestError, match="no runs yet"):
        log.run("last")
    first, second = finished_run(log), finished_run(log)
    assert first < second
    assert [log.run(name).id for name in ("last", first[:-1], first[-5:].upper())] == [
        second,
        first,
        first,
    ]
    with pytest.raises(RequestError, match="several"):
        log.run(first[:2])
    for name in ("", "%", "nothing"):
        with pytest.raises(RequestError, match="no run"):
            log.run(name)
    with pytest.raises(RequestError, match="no run"):
        log.start(replace(RUN, kind="replay", parent="nothing"))


def test_traces_stream_in_flat_memory(log):
    with log.start(RUN) as run:
        for number in range(300):
            run.append(f"{number % 7}", 1, str(number), {}, Trace(np.zeros(10_000), 0, 1))
    tracemalloc.start()
    try:
        points = sum(len(each.trace.values) for each in log.readings(run.id, by_task=True))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert points == 3_000_000
    assert peak < points * 4 / 3


@given(arrays(np.float64, 5), arrays(np.float64, 5))
def test_a_trace_is_stored_losslessly(values, x):
    back = unpack(pack(Trace(values, 1.0, 2.0, x)))
    assert (back.values.tobytes(), back.axis.tobytes()) == (values.tobytes(), x.tobytes())


def test_an_instruments_trace_takes_four_bytes_a_point():
    values = np.random.default_rng(1).normal(-80, 3, 1001).astype(np.float32)
    axis = np.linspace(2.4e9, 2.5e9, 1001)
    packed = pack(Trace(values, 2.4e9, 2.5e9, axis))
    assert len(packed) < 4 * 1001 + 32
    assert unpack(packed).axis[500] == 2.45e9
