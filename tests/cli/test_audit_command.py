import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from rfbench.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = "Mode,Frequency (MHz),Power (dBm),Gain (dBi),Pd at 20 cm (mW/cm2)\n"


@pytest.fixture
def audit(tmp_path):
    def run(text, *options):
        file = tmp_path / "table.csv"
        file.write_text(text, encoding="utf-8")
        return CliRunner().invoke(main, ["audit", str(file), *options])

    return run


def test_findings_are_one_json_document_and_exit_1(audit):
    result = audit(HEADER + "WLAN,2412,13,1,0.05\n", "--rules", "fcc", "--json")
    (finding,) = json.loads(result.stdout)["findings"]
    assert result.exit_code == 1
    assert (finding["transmitter"], finding["column"]) == ("WLAN", "Pd at 20 cm (mW/cm2)")
    assert (finding["printed"], finding["expected"]) == (0.05, pytest.approx(0.004997, rel=1e-3))
    assert "factor of ten" in finding["cause"]


def test_a_right_table_exits_0_and_says_how_much_was_checked(audit):
    result = audit(HEADER + "WLAN,2412,13,1,0.005\n")
    assert result.exit_code == 0
    assert "No findings. Checked under fcc: 1 figure in 1 row." in result.stdout


def test_a_name_is_shown_as_typed(audit):
    assert "[bold]" in audit(HEADER + "[bold],2412,13,1,0.05\n").stdout


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("WLAN,2412,13,1,\n", [], "no result"),
        ("WLAN,2412,13,1,0.005\n", ["--rules", "fc"], 'Did you mean "fcc"'),
        ("WLAN,2412,13,1,0.005\n", ["--rules", "fcc", "--rules", "eu"], "one rule set"),
        ("WLAN,2412,13,1,0.005\n", ["--column", "powr=Pd"], 'Did you mean "power"'),
    ],
)
def test_bad_input_exits_2(audit, row, options, message):
    result = audit(HEADER + row, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_example_table_passes():
    assert CliRunner().invoke(main, ["evaluate", str(EXAMPLES / "gateway.csv")]).exit_code == 0


def test_the_example_exhibit_has_the_mistakes_that_the_manual_shows():
    result = CliRunner().invoke(main, ["audit", str(EXAMPLES / "exhibit.csv"), "--json"])
    findings = json.loads(result.stdout)["findings"]
    assert [finding["transmitter"] for finding in findings] == ["LoRa", "Wi-Fi"]
