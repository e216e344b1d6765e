"""Whatever is done to a file, its reader gives a result or a clear error."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfbench.errors import InputError
from rfbench.inputs.corrections import TableHints, parse_correction
from rfbench.inputs.traces import salvage_traces
from tests.inputs.exports import CABLES, RS_RECEIVER, RS_ZERO_SPAN, SPECTRA, workbook

TEXTS = SPECTRA | CABLES | {"receiver": RS_RECEIVER, "zero span": RS_ZERO_SPAN}
FILES = {name: text.encode() for name, text in TEXTS.items()}
FILES["xlsx"] = workbook(Cable=[["f (MHz)", "Loss (dB)"], [100, 1], [200, 2]])

PIECES = [b"", b"\n", b",", b";", b"\t", b" ", b'"', b"-", b".", b"0", b"e999", b"#", b"[", b"\xff"]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(PIECES) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)


def assert_result_or_clear_error(content):
    try:
        for trace in salvage_traces(content, "damaged.dat").traces:
            assert len(trace.x) == len(trace.y) > 0
            assert np.isfinite([trace.x, trace.y]).all()
        cable = parse_correction(content, "damaged.dat", "loss", TableHints(unit="dB"))
        assert np.isfinite(cable.at(cable.range_hz[0]))
    except InputError as error:
        assert str(error).startswith("damaged.dat")


@pytest.mark.parametrize("name", FILES)
def test_cut_anywhere(name):
    content = FILES[name]
    for length in range(0, len(content), len(content) // 100 + 1):
        assert_result_or_clear_error(content[:length])


@pytest.mark.parametrize("name", FILES)
@given(edits=edits)
def test_altered(name, edits):
    content = FILES[name]
    for share, removed, inserted in edits:
        place = int(share * len(content))
        content = content[:place] + inserted + content[place + removed :]
    assert_result_or_clear_error(content)
