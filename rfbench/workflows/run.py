"""Measure, log and evaluate: the main job."""

import getpass
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from rfbench.exposure import assess
from rfbench.inputs.bench import at
from rfbench.inputs.sequence import Sequence as StepSequence
from rfbench.version import __version__
from rfbench.workflows import loss_table, preflight
from rfbench.workflows.attendance import Attendance
from rfbench.workflows.conclusion import Basis
from rfbench.workflows.connected_bench import ConnectedBench, Setup, connect
from rfbench.workflows.instruments import check_connections, known_families
from rfbench.workflows.live_run import LiveRun
from rfbench.workflows.plan import Planned, make_plan
from rfbench.workflows.radio import check_commands
from rfbench.workflows.reduction import Reduction
from rfbench.workflows.result import InstrumentRecord, Override, RunResult
from rfbench.workflows.run_files import Files, read_bench, read_device, read_sequence
from rfbench.workflows.simulation import check_simulation
from rfbench_db import Log, NewRun
from rfbench_sequences import interruptible


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    rules: Sequence[str] | None = None  # by default the device file's
    operator: str | None = None  # by default whoever is logged in
    serial_number: str | None = None
    simulate: bool = False
    override: str | None = None  # the reason for going on past a calibration date or a max_input
    transcript: Path | None = None


@dataclass(frozen=True)
class Prepared:
    """Files that have been read and checked, with no instrument touched."""

    sequence: StepSequence
    setup: Setup
    files: Files
    options: RunOptions
    plan: list[Planned]  # as far as the bench file tells what its instruments are
    overrides: list[Override]


def prepare(
    sequence: str | Path, bench: Path, device: Path | None, options: RunOptions, *, attended: bool
) -> Prepared:
    steps, sequence_files = read_sequence(sequence)
    setup, files = read_setup(bench, device, options)
    families = known_families(setup.bench, simulate=options.simulate)
    plan = make_plan(steps, setup.device, setup.bench.paths, families)
    loss_table.check_outputs(plan, setup)
    overrides = check_plan(plan, setup, options.override, attended=attended)
    return Prepared(steps, setup, sequence_files + files, options, plan, overrides)


def read_setup(
    bench_file: Path, device_file: Path | None, options: RunOptions
) -> tuple[Setup, Files]:
    bench, bench_files = read_bench(bench_file)
    device, device_files = read_device(device_file) if device_file else (None, ())
    if device:
        with at(str(device_file)):
            assess(device, options.rules, headroom=False)  # what it refuses, it refuses now
    setup = Setup(bench, bench_file, device, options.simulate, options.transcript)
    check_setup(setup)
    return setup, device_files + bench_files


def check_setup(setup: Setup) -> None:
    check_simulation(setup.bench, setup.device)
    check_connections(setup.bench, setup.folder)


def check_plan(
    plan: list[Planned],
    setup: Setup,
    override: str | None,
    *,
    attended: bool,
    whole_plan: list[Planned] | None = None,
) -> list[Override]:
    """`whole_plan` is given where `plan` is only what is left of it."""
    bench = setup.bench
    if bench.radio and not setup.simulate:
        channels = {each.target.transmitter.name: each.channel for each in plan if each.channel}
        with at(f"{bench.file_name}, radio"):
            check_commands(bench.radio, setup.folder, list(channels.values()))
    if not attended and not setup.simulate:
        real_radio = bool(setup.hardware(preflight.instruments_of(plan)))
        shared = preflight.shared_instruments(whole_plan or plan)
        preflight.refuse_needing_a_person(plan, bench, shared, real_radio=real_radio)
    return preflight.overrides_for(plan, bench, override)


@contextmanager
def connected_for(
    plan: list[Planned], setup: Setup, attendance: Attendance
) -> Iterator[ConnectedBench]:
    ports: dict[str, int] = {}
    for each in plan:
        if each.channel:
            name = each.channel.transmitter.name
            ports[name] = max(ports.get(name, 1), len(each.step.path_names))
    names = preflight.instruments_of(plan)
    with interruptible(attendance.control), connect(setup, names, ports, attendance) as connected:
        connected.shared = set(preflight.shared_instruments(plan))
        connected.open(names)
        yield connected


def run(prepared: Prepared, db: str | Path, attendance: Attendance) -> RunResult:
    setup, options = prepared.setup, prepared.options
    with (
        Log.open(db, create=True) as log,
        connected_for(prepared.plan, setup, attendance) as bench,
    ):
        # Now that the instruments have said what they are.
        plan = make_plan(prepared.sequence, setup.device, setup.bench.paths, bench.families)
        new = new_run(
            "measured", prepared.sequence.name, setup, bench.records, prepared.files, options, plan
        )
        with log.start(new) as writer:
            basis = Basis(setup.device, setup.bench, options.rules)
            live = LiveRun(log, writer, bench, Reduction(plan), basis)
            with live.ending(plan):
                live.note_overrides(prepared.overrides)
                for text in preflight.unchecked_levels(plan, setup.bench):
                    live.warn(text)
                live.perform(plan)
                live.perform_repeats(plan)
    written = loss_table.write_outputs(plan, live.result, setup.folder)
    return replace(live.result, notes=(*live.result.notes, *written))


def new_run(
    kind: str,
    sequence: str,
    setup: Setup,
    records: list[InstrumentRecord],
    files: Files,
    options: RunOptions,
    plan: list[Planned],
) -> NewRun:
    device = setup.device
    return NewRun(
        kind=kind,
        device=device.name if device else setup.bench.name,
        serial_number=options.serial_number or (device.serial if device else None),
        operator=options.operator or logged_in_user(),
        sequence=sequence,
        software_version=__version__,
        simulated=any(record.simulated for record in records),
        files=files,
        instruments=tuple(map(asdict, records)),
        options={
            "plan": [each.stored() for each in plan],
            "rules": list(options.rules or ()),
            "simulate": options.simulate,
        },
    )


def logged_in_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # a service account may have no name
        return ""
