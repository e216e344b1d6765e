from tests.station.support import text_of, write_lab

BLE = {"frequency": "2402-2480 MHz", "power": "2 mW", "gain": "0 dBi", "distance": "5 mm"}


def calculate(technician, content=b"", **fields):
    answer = technician.post("/calculator", params={"rules": "fcc"} | fields, content=content)
    return text_of(answer.raise_for_status().text)


def test_the_bench_shows_dates_at_once_and_states_when_checked(technician, folder):
    write_lab(folder, due="2020-01-01")
    assert "Not checked Simulated 2020-01-01 Overdue" in technician.read("/bench")
    technician.do("/bench/check", bench="bench.toml").raise_for_status()
    page = technician.read("/bench")
    assert "Rohde&Schwarz FSW" in page and "Answers Simulated 2020-01-01 Overdue" in page

    bench = folder / "bench.toml"
    bench.write_text(bench.read_text().replace("rs-fsw", "keysight-n1913a"))
    assert "Answers" not in technician.read("/bench")


def test_an_instrument_that_fails_its_check_shows_a_fault(technician, folder):
    with (folder / "bench.toml").open("a") as bench:
        bench.write(
            '[[simulation.faults]]\ninstrument = "analyzer"\nkind = "garbage-reply"\ntimes = 99\n'
        )
    technician.do("/bench/check", bench="bench.toml").raise_for_status()
    page = technician.read("/bench")
    assert "Fault" in page and "Answers" not in page


def test_files_are_offered_by_what_they_hold_and_a_mistake_is_named(technician, folder):
    (folder / "Prüfplatz 2.TOML").write_text("[instruments.meter]\nresource = oops\n", "utf-16")
    (folder / "lab.toml").write_text('name = "A laboratory"\n')
    (folder / "damaged.toml").write_bytes(b"# \x81\n[[transmitter]]\n")
    form = technician.read()
    assert "damaged.toml" in form
    assert form.count("Prüfplatz 2.TOML") == 1 and form.index("Prüfplatz") > form.rindex("Bench")
    assert "lab.toml" not in form
    assert "Prüfplatz 2.TOML, line 2" in technician.read("/bench")


def test_typed_values_give_each_rules_margin_and_the_headroom(technician):
    page = calculate(technician, **BLE, duty="50 %", rules=["fcc", "eu"])
    assert "SAR-based exemption +4.34 dB Pass" in page  # 1 mW against 2.717 mW
    assert "+13.01 dB Pass" in page  # 1 mW against 20 mW
    assert "7.35 dBm" in page  # twice 2.717 mW


def test_a_mistake_names_its_field_and_gives_no_verdict(technician):
    page = calculate(technician, **BLE | {"power": "4"})
    assert page == '“Power”: 4 has no unit. Write "4 dBm" or "4 mW".'
    assert "Tick at least one" in calculate(technician, **BLE, rules=[])
    assert "Type a frequency" in calculate(technician)


def test_a_table_is_read_from_the_upload_and_completed_by_the_fields(technician):
    table = b"Mode;Frequency (MHz);Pout;Gain (dBi)\r\nLoRa;915;20;0\r\n"
    reading = {"column": "power=Pout", "unit": "Pout=dBm"}
    page = calculate(technician, table, file="a.csv", distance="5 mm", **reading)
    assert page.startswith("Evaluation required") and "LoRa 915 MHz 100 mW" in page


def test_an_uploads_name_is_never_opened(technician, folder):
    assert "Pass" not in calculate(technician, file=str(folder / "device.toml"))
    assert "Pass" in calculate(technician, (folder / "device.toml").read_bytes(), file="a.toml")
