"""Names in braces, such as {transmitter}, in prompts and radio commands."""

import re

from rfbench.measure.step import Channel

PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")
NAMES = ("transmitter", "radio", "frequency_mhz", "frequency_hz", "orientation")


def fill(template: str, channel: Channel | None, orientation: str = "x") -> str:
    """In one pass and without `str.format`, so that a name's own braces stay text."""
    values = {"orientation": orientation}
    if channel:
        values |= {
            "transmitter": channel.transmitter.name,
            "radio": channel.transmitter.radio,
            "frequency_mhz": f"{channel.frequency_mhz:.12g}",
            "frequency_hz": f"{channel.frequency_mhz * 1e6:.0f}",
        }
    return PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), template)
