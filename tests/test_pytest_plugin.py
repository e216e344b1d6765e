import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rfbench
from rfbench_db import Log

EXAMPLE = Path(__file__).parents[1] / "examples" / "production"

TESTS = """
import pytest

def test_with_no_files(rf_bench):
    duty = rf_bench.measure("duty-cycle", frequency="2440 MHz", path="radiated")
    field = rf_bench.measure("field-strength", frequency="2440 MHz", path="radiated")
    assert (duty.value, field.unit) == (100, "dBuV/m")

@pytest.mark.rfbench(device="loud.toml")
def test_loud(rf_bench):
    rf_bench.measure("conducted-power", frequency="2480 MHz", path="conducted")
    rf_bench.assert_exposure()

@pytest.mark.rfbench(bench="silent.toml")
def test_silent(rf_bench):
    rf_bench.measure("conducted-power", frequency="2480 MHz", path="conducted")

def test_nothing_measured(rf_bench):
    rf_bench.assert_exposure()

def test_own_failure(rf_bench):
    assert rf_bench.measure("conducted-power", frequency="2480 MHz", path="conducted").value > 9
"""


def pytest_in(folder, *options):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    device, bench = ((folder / name).read_text() for name in ("device.toml", "bench.toml"))
    (folder / "loud.toml").write_text(device.replace('"0 dBm"', '"12 dBm"'))
    (folder / "silent.toml").write_text(
        f'{bench}\n[simulation.transmitters."BLE 1M"]\nsilent = true'
    )
    (folder / "test_more.py").write_text(TESTS)
    output = pytest_in(folder, "--rfbench-serial", "SN7", "--rfbench-db", "line.db").stdout
    with Log.open(folder / "line.db") as log:
        return folder, output, {run.sequence.partition("::")[2]: run for run in log.runs()}


def test_each_test_is_a_run_with_its_name_and_never_a_false_pass(session):
    _, output, runs = session
    assert "4 failed, 2 passed" in output
    assert {name: run.verdict for name, run in runs.items()} == {
        "test_unit_is_in_tune_and_exempt": "pass",
        "test_with_no_files": "pass",
        "test_loud": "evaluation-required",
        "test_silent": "incomplete",
        "test_nothing_measured": "incomplete",
        "test_own_failure": "incomplete",
    }
    assert {(run.simulated, run.serial_number) for run in runs.values()} == {(True, "SN7")}


def test_a_failed_assertion_shows_the_working(session):
    _, output, _ = session
    assert "47 CFR 1.1307(b)(3)(i)(B)" in output
    assert "2.717 mW" in output
    assert "noise floor" in output


def test_a_tests_run_replays_exactly(session):
    folder, _, runs = session
    replayed = rfbench.replay(runs["test_unit_is_in_tune_and_exempt"].id, db=folder / "line.db")
    assert [each.frequency_mhz for each in replayed.measurements] == [2402, 2440, 2480]
    assert replayed.differences == ()


def test_real_option_drives_the_bench_files_own_radio(lab):
    lab.with_radio_tool().save()
    lab.write(
        "test_it.py", "def test_it(rf_bench): rf_bench.measure('conducted-power', path='conducted')"
    )
    files = ("--rfbench-bench", "bench.toml", "--rfbench-device", "device.toml")
    assert pytest_in(lab.folder, "--rfbench-real", *files).returncode == 0
    assert lab.radio_log() == ["off", "on|Tx|2440", "off"]


def test_loading_the_plugin_imports_no_heavy_library():
    heavy = "{'numpy', 'sqlalchemy', 'pydantic', 'pyvisa', 'rich', 'click'}"
    probe = f"import sys, rfbench.pytest_plugin; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "[]"
