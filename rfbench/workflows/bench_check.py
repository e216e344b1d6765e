"""Is the bench fit to measure? Each instrument is asked, and nothing moves or transmits."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rfbench.errors import InputError
from rfbench.inputs.bench import Bench
from rfbench.workflows.attendance import Attendance
from rfbench.workflows.conclusion import path_record
from rfbench.workflows.connected_bench import ConnectedBench, connect
from rfbench.workflows.instruments import record_of
from rfbench.workflows.preflight import overdue
from rfbench.workflows.radio import check_commands
from rfbench.workflows.result import InstrumentRecord, PathRecord
from rfbench.workflows.run import RunOptions, read_setup
from rfbench_drivers import InstrumentError


@dataclass(frozen=True)
class InstrumentCheck:
    name: str
    resource: str
    calibration_due: str | None
    state: Literal["ok", "overdue", "fault"]
    found: InstrumentRecord | None  # None where it did not answer
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class BenchCheck:
    name: str
    simulated: bool
    instruments: tuple[InstrumentCheck, ...]
    paths: tuple[PathRecord, ...]
    problems: tuple[str, ...]  # beyond those of the instruments


def check_bench(bench_file: Path, options: RunOptions) -> BenchCheck:
    setup, _ = read_setup(bench_file, None, options)
    bench = setup.bench
    with connect(setup, list(bench.instruments), {}, Attendance()) as connected:
        checks = tuple(_check(name, connected) for name in bench.instruments)
    return BenchCheck(
        name=bench.name,
        simulated=any(check.found and check.found.simulated for check in checks),
        instruments=checks,
        paths=tuple(path_record(path, bench) for path in bench.paths.values()),
        problems=(*overdue(bench.corrections_due), *_radio_problems(bench, setup.folder)),
    )


def _check(name: str, connected: ConnectedBench) -> InstrumentCheck:
    keys = connected.setup.bench.instruments[name]
    due = str(keys.calibration_due) if keys.calibration_due else None
    found = None
    try:
        instrument = connected.open_instrument(name)
        found = record_of(instrument, keys)
        remarks = (*instrument.exercise(), *instrument.notes)
    except InstrumentError as fault:
        return InstrumentCheck(name, keys.resource, due, "fault", found, (str(fault),))
    is_overdue = overdue({name: keys.calibration_due})
    return InstrumentCheck(
        name, keys.resource, due, "overdue" if is_overdue else "ok", found, remarks
    )


def _radio_problems(bench: Bench, folder: Path) -> list[str]:
    try:
        if bench.radio:
            check_commands(bench.radio, folder, [])
    except InputError as error:
        return [f"[radio]: {error}"]
    return []
