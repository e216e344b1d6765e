import json

import pytest
from click.testing import CliRunner

from rfbench.cli.main import main
from tests.inputs import exports


@pytest.fixture
def inspect(tmp_path):
    def run(text, *options):
        path = tmp_path / "export.csv"
        path.write_text(text, encoding="utf-8")
        return CliRunner().invoke(main, ["inspect", str(path), *options])

    return run


def test_json_gives_each_trace_in_hertz(inspect):
    result = inspect(exports.ANRITSU, "--json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["format"], document["complete"]) == (0, "anritsu-spa", True)
    expected = {"name": "Trace A", "points": 3, "x_unit": "Hz", "y_unit": "dBm", "first_x": 2401e6}
    expected |= {"last_x": 2403e6, "peak_x": 2402e6, "peak_y": -12.5}
    assert document["traces"][0].items() >= expected.items()


def test_terminal_shows_the_peak_and_what_is_already_applied(inspect):
    shown = " ".join(inspect(exports.RS_ASCII).stdout.split())
    assert "Trace 1 3 2.401 GHz 2.403 GHz -12.5 dBm 2.402 GHz" in shown
    assert "RBW 1 MHz, peak detector, max-hold, an offset of +10.5 dB is in the values" in shown


def test_options_supply_missing_units(inspect):
    refused = inspect(exports.ROWS)
    assert (refused.exit_code, "--x-unit" in refused.stderr) == (2, True)
    for options, y_unit in (([], None), (["--y-unit", "dBµV"], "dBuV")):
        document = json.loads(inspect(exports.ROWS, "--json", "--x-unit", "Hz", *options).stdout)
        assert document["traces"][0]["y_unit"] == y_unit


def test_antenna_factor_comes_before_gain(inspect):
    document = json.loads(inspect("f (GHz),Gain (dBi),AF (dB/m)\n1,10,20.2\n", "--json").stdout)
    assert [trace["name"] for trace in document["traces"]] == ["AF", "Gain"]


def test_cut_file_is_shown_with_a_warning(inspect):
    result = inspect(exports.RS_ASCII.replace("Values;3", "Values;691"), "--json")
    assert json.loads(result.stdout)["complete"] is False
    assert "cut short" in result.stderr


def test_heading_is_not_terminal_markup(inspect):
    assert "[/red]" in inspect("MHz,[/red] dBm\n1,2\n").stdout
