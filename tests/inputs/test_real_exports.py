"""Files that real instruments and labs wrote, against the values in their index."""

import json

import pytest
import skrf

from rfbench.errors import InputError
from rfbench.inputs.corrections import TableHints, parse_correction
from rfbench.inputs.traces import salvage_traces

HZ_PER = {"Hz": 1, "MHz": 1e6}
CUT_SHORT = {"rs_fswp26_truncated.CSV", "anritsu_ms2724c_crlf.spa"}
BARE = {"cable_labcem_negative_noheader.txt", "preamp_noheader.csv"}
ROLES = {
    "antenna_factor": "antenna-factor",
    "cable_loss": "loss",
    "touchstone": "loss",
    "preamp_gain": "gain",
}


@pytest.fixture(scope="module")
def samples(shared):
    index = json.loads((shared / "files/index.json").read_text(encoding="utf-8"))
    return [
        (entry["file"], entry["kind"], entry["expected"], shared / "files" / entry["file"])
        for entry in index
    ]


def test_every_file_gives_its_values(samples):
    for name, kind, expected, path in samples:
        if kind == "azimuth_pattern":
            continue
        file = salvage_traces(path.read_bytes(), name, x_unit="Hz" if name in BARE else None)
        trace, hz_per = file.traces[0], HZ_PER[expected["x_unit"]]
        found = {
            "points": len(trace.x),
            "first_x": trace.x[0] / hz_per,
            "last_x": trace.x[-1] / hz_per,
            "peak_x": trace.x[trace.y.argmax()] / hz_per,
            "first_y": trace.y[0],
            "last_y": trace.y[-1],
            "peak_y": trace.y.max(),
            "y_unit": trace.y_unit,
            "rbw_hz": trace.rbw_hz,
        }
        assert found == pytest.approx({key: expected.get(key) for key in found}, abs=1e-5), name
        assert (file.damage is not None) == (name in CUT_SHORT), name
        if kind != "antenna_factor":  # the index does not count the gain beside a factor
            assert len(file.traces) == expected["traces"], name
        for other, trace in zip(expected.get("other_traces", []), file.traces[1:], strict=False):
            assert trace.y.max() == pytest.approx(other["peak_y"]), name


def test_every_table_serves_its_role_and_no_other_file_is_a_cable(samples):
    for name, kind, expected, path in samples:
        hints = TableHints(frequency_unit="Hz", unit="dB") if name in BARE else TableHints()
        if kind in ROLES:
            correction = parse_correction(path.read_bytes(), name, ROLES[kind], hints)
            last_hz = expected["last_x"] * HZ_PER[expected["x_unit"]]
            assert correction.at(last_hz, "vertical") == pytest.approx(abs(expected["last_y"])), (
                name
            )
        elif "vna" not in name:
            with pytest.raises(InputError, match=r"is used as a loss|pattern|cut short"):
                parse_correction(path.read_bytes(), name, "loss")


def test_touchstone_files_agree_with_scikit_rf(samples):
    for name, _, _, path in (sample for sample in samples if sample[1] == "touchstone"):
        frequencies_hz, s = skrf.io.Touchstone(path).get_sparameter_arrays()
        trace = salvage_traces(path.read_bytes(), name).traces[0]
        assert trace.x == pytest.approx(frequencies_hz)
        assert trace.y == pytest.approx(skrf.mathFunctions.complex_2_db(s[:, 1, 0]))
