"""Short ways to write a device as a user would, and to find things in its assessment."""

from rfbench.exposure import assess
from rfbench.inputs.device import device_from


def mode(name="A", frequency="2450 MHz", **keys):
    """A transmitter of 1 mW and 0 dBi, unless told otherwise. A key set to None is left out."""
    power = {} if keys.keys() & {"eirp", "erp", "field"} else {"power": "1 mW"}
    given = {"name": name, "frequency": frequency, "gain": "0 dBi"} | power | keys
    return {key: value for key, value in given.items() if value is not None}


def device(*modes, **keys):
    return device_from({"distance": "5 mm", "transmitter": list(modes)} | keys, "device.toml")


def evaluation(rules, *modes, **keys):
    return assess(device(*modes, **keys), [rules], headroom=False).evaluations[0]


def check(rules, method, frequency="2450 MHz", distance="5 mm", **keys):
    found = evaluation(rules, mode(frequency=frequency, **keys), distance=distance)
    return next(each for each in found.checks if each.method == method)


def verdict(rules, frequency="2450 MHz", distance="5 mm", **keys):
    return evaluation(rules, mode(frequency=frequency, **keys), distance=distance).verdict
