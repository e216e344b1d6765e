"""A lab's folder for the station, and a script that uses the station as its page does."""

import html
import re
import time

import httpx

BENCH = """
name = "Test bench"
[instruments.analyzer]
resource = "sim:rs-fsw"
calibration_due = {due}
[paths.conducted]
instrument = "analyzer"
losses = ["10 dB"]
[simulation.transmitters.BLE]
{truth}
"""
DEVICE = """
name = '{name}'
rules = ["fcc"]
distance = "5 mm"
[[transmitter]]
name = "BLE"
frequency = "2402-2480 MHz"
channels = ["2402 MHz", "2480 MHz"]
power = "{power}"
tolerance = "1 dB"
gain = "0 dBi"
test_duty = "100 %"
"""
SEQUENCE = """
name = "Power"
[[step]]
do = "prompt"
text = "Tune to {frequency_mhz} MHz."
[[step]]
do = "conducted-power"
path = "conducted"
"""
FILES = {"device": "device.toml", "sequence": "sequence.toml", "bench": "bench.toml"}
REVIEW = "All readings are taken"
PATIENCE_S = 60


def write_lab(folder, *, name="Tag", power="0 dBm", truth='power = "0.4 dBm"', due="2999-01-01"):
    """`truth` is what the simulated radio really does."""
    (folder / "bench.toml").write_text(BENCH.format(truth=truth, due=due), "utf-8")
    (folder / "device.toml").write_text(DEVICE.format(name=name, power=power), "utf-8")
    (folder / "sequence.toml").write_text(SEQUENCE, "utf-8")


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


class Technician(httpx.Client):
    def __init__(self, address):
        super().__init__(base_url=address, timeout=PATIENCE_S, trust_env=False, verify=False)

    def do(self, path, **fields):
        return self.post(path, json=fields)

    def start(self, **fields):
        self.do("/start", **FILES | fields).raise_for_status()

    def read(self, path="/", **query):
        return text_of(self.get(path, params=query).raise_for_status().text)

    def wait_for(self, wanted):
        """The Run screen's HTML, once it holds `wanted`."""
        deadline = time.monotonic() + PATIENCE_S
        while wanted not in (page := self.get("/").raise_for_status().text):
            assert time.monotonic() < deadline, f"no {wanted!r} in: {text_of(page)}"
            time.sleep(0.02)
        return page

    def prompt(self, wanted):
        return re.search(r'name="prompt" value="(\w+)"', self.wait_for(wanted))[1]

    def answer(self, wanted, text=""):
        self.do("/answer", prompt=self.prompt(wanted), text=text).raise_for_status()

    def measure(self):
        self.answer("Tune to 2402")
        self.answer("Tune to 2480")
        return text_of(self.wait_for(REVIEW))

    def conclude(self):
        self.answer(REVIEW)
        return self.ended()

    def ended(self):
        return text_of(self.wait_for('id="idle-'))

    def whole_run(self, **fields):
        """The id of the run."""
        self.start(**fields)
        self.measure()
        return re.search(r"Run (\d{6}-\S+)", self.conclude())[1]
