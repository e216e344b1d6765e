"""Finishing a run that was cut short, with the same instruments on the same paths."""

from dataclasses import replace
from pathlib import Path

from rfbench.errors import InputError
from rfbench.inputs.bench import Bench
from rfbench.workflows import loss_table
from rfbench.workflows.attendance import Attendance
from rfbench.workflows.conclusion import Basis, reduce_run
from rfbench.workflows.connected_bench import ConnectedBench, Setup
from rfbench.workflows.live_run import LiveRun
from rfbench.workflows.plan import Planned, restore_plan, with_prompts
from rfbench.workflows.result import RunResult
from rfbench.workflows.run import check_plan, check_setup, connected_for, logged_in_user
from rfbench.workflows.run_files import read_bench
from rfbench_db import Log, RunRecord
from rfbench_drivers import InstrumentError


def resume(
    run: str, bench_file: Path, db: str | Path, attendance: Attendance, override: str | None = None
) -> RunResult:
    """Sequence and device come from the log; addresses and radio commands from `bench_file`."""
    local, _ = read_bench(bench_file)
    with Log.open(db) as log:
        record = log.run(run)
        _require_resumable(record)
        log.require_intact(record.id)
        basis = Basis.of(record.files, record.options["rules"])
        plan = restore_plan(record.options["plan"], basis.device, basis.bench.paths)
        _require_same_paths(plan, basis.bench, local)
        setup = Setup(local, bench_file, basis.device, record.options["simulate"])
        check_setup(setup)
        reduction = reduce_run(log, record, basis, log.notes(record.id))
        tasks = with_prompts(plan, reduction.still_to_do())
        attended = attendance.operator is not None
        overrides = check_plan(tasks, setup, override, attended=attended, whole_plan=plan)
        with connected_for(plan, setup, attendance) as bench:
            _require_same_instruments(record, bench)
            with log.reopen(record.id) as writer:
                live = LiveRun(log, writer, bench, reduction, basis)
                with live.ending(tasks):
                    writer.note("resumed", {"operator": logged_in_user()})
                    live.note_overrides(overrides)
                    live.perform(tasks, begun_before=True)
                    live.perform_repeats(plan)
    # A file name in the log is not to be trusted.
    written = loss_table.write_outputs(plan, live.result, setup.folder, as_named=False)
    return replace(live.result, notes=(*live.result.notes, *written))


def _require_resumable(record: RunRecord) -> None:
    if record.kind != "measured":
        raise InputError(f"Run {record.id} is {record.kind}, not measured from a sequence.")
    if record.status == "running":
        raise InputError(f"Run {record.id} is still running.")
    if record.status == "finished" and record.verdict != "incomplete":
        raise InputError(f"Run {record.id} is finished. Start a new run to measure again.")


def _require_same_paths(plan: list[Planned], stored: Bench, local: Bench) -> None:
    for name in {name for each in plan for name in each.step.path_names}:
        if stored.paths[name] != local.paths.get(name):
            raise InputError(
                f'{local.file_name}: the path "{name}", or a table of it, is not as it was when '
                "the run began. Put it back, or start a new run. To correct a table afterwards, "
                "use `rfbench replay --bench`."
            )


def _require_same_instruments(record: RunRecord, bench: ConnectedBench) -> None:
    before = {each["name"]: each for each in record.instruments}
    for now in bench.records:
        then = before.get(now.name, {})
        was = f"{then.get('model')} {then.get('serial')}".strip()
        found = f"{now.model} {now.serial}".strip()
        if was != found or now.simulated > record.simulated:
            raise InstrumentError(
                f'"{now.name}" is now {found}, and the run began with {was}. Connect that one '
                "again, or start a new run."
            )
