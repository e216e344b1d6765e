"""An end-of-line test. It runs on simulators; add --rfbench-real for the line's own bench."""

import pytest

pytestmark = pytest.mark.rfbench(device="device.toml", bench="bench.toml")


def test_unit_is_in_tune_and_exempt(rf_bench):
    for channel in ("2402 MHz", "2440 MHz", "2480 MHz"):
        power = rf_bench.measure("conducted-power", "BLE 1M", channel, path="conducted")
        assert -1 <= power.value <= 1, f"{power.value:.2f} dBm at {channel}"
    rf_bench.assert_exposure()
