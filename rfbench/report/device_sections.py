"""The device: how it is classified, and the powers that are evaluated."""

from collections.abc import Iterator

from rfbench.exposure import Assessment
from rfbench.exposure.results import Placement, TransmitterResult
from rfbench.report.document import (
    Block,
    Heading,
    Paragraph,
    Row,
    Text,
    Working,
    decibels,
    exact,
    numeric,
    row,
    table,
    typeset,
)
from rfbench.rf.display import listed

MOST_WORKED = 4  # radios whose working is written out; the tables have every mode

_BODY_PARTS = {"trunk": "Head and trunk", "limb": "Limbs", "implant": "Implanted"}
_POPULATIONS = {"general": "General, uncontrolled", "occupational": "Occupational, controlled"}
_DECLARED_AS = {"conducted": "Conducted", "eirp": "EIRP", "erp": "ERP", "field": "EIRP (field)"}


def device_sections(result: Assessment) -> Iterator[Block]:
    if result.transmitters:
        yield from _classification(result)
        yield from _power(result)


def beside_maximum(level_dbm: float | None, maximum_dbm: float | None) -> tuple[Text, Text]:
    """A level and its maximum, with as many decimals as it takes to show an excess."""
    places = 2
    if level_dbm is not None and maximum_dbm is not None and level_dbm > maximum_dbm:
        showing = (n for n in range(2, 10) if round(level_dbm, n) > round(maximum_dbm, n))
        places = next(showing, places)
    return numeric(level_dbm, f".{places}f"), numeric(maximum_dbm, f".{places}f")


def _classification(result: Assessment) -> Iterator[Block]:
    modes: dict[Placement, list[str]] = {}
    for mode in result.transmitters:
        for place in mode.placements:
            modes.setdefault(place, []).append(mode.name)
    yield Heading("Classification")
    yield Paragraph(
        "A source used closer than 20 cm to the body is portable; others are mobile or fixed. "
        + _together(result)
    )
    yield table(
        "Conditions of exposure",
        ("Condition", "Class", "Body", "Population", "Modes", "Distance (mm)"),
        (
            row(
                place.condition,
                place.classification.capitalize(),
                _BODY_PARTS[place.body],
                _POPULATIONS[place.population],
                "All" if len(names) == len(result.transmitters) else ", ".join(names),
                exact(place.distance_mm),
            )
            for place, names in modes.items()
        ),
    )


def _together(result: Assessment) -> str:
    if result.simultaneous:
        groups = [listed(group, " + ") for group in result.simultaneous]
        return f"These radios are evaluated as transmitting together: {listed(groups, '; ')}."
    if len({mode.radio for mode in result.transmitters}) > 1:
        return "The radios are declared never to transmit together."
    return "The device has one radio, so there is no simultaneous transmission."


def _power(result: Assessment) -> Iterator[Block]:
    modes = result.transmitters
    yield Heading("Power")
    yield table(
        "Tune-up power, while the transmitter is on",
        (
            *("Mode", "Band (MHz)", "Channels (MHz)", "Declared as", "Field (dBµV/m)"),
            *("Target (dBm)", "Tolerance (dB)", "Maximum (dBm)"),
            *("Measured conducted (dBm)", "Measured EIRP (dBm)"),
        ),
        map(_tune_up_row, modes),
        "A measured value is the highest of any channel."
        if any((m.measured_conducted_dbm, m.measured_eirp_dbm) != (None, None) for m in modes)
        else "",
    )
    yield table(
        "Time-averaged maximum power, as evaluated",
        (
            *("Mode", "Radio", "Chains", "Gain (dBi)", "Loss (dB)", "Duty (%)"),
            *("Conducted (mW)", "EIRP (mW)", "ERP (mW)"),
        ),
        map(_evaluated_row, modes),
    )
    strongest: dict[str, TransmitterResult] = {}
    for mode in sorted(modes, key=lambda m: -max(m.conducted_mw or 0, m.eirp_mw or 0)):
        strongest.setdefault(mode.radio, mode)
    for mode in list(strongest.values())[:MOST_WORKED]:
        rivals = sum(each.radio == mode.radio for each in modes) > 1
        title = f"Power of {mode.name}" + f", the strongest mode of {mode.radio}" * rivals
        yield Working(title, tuple(typeset(line, stacked=True) for line in mode.working))


def _tune_up_row(mode: TransmitterResult) -> Row:
    conducted, eirp = decibels(mode.measured_conducted_dbm), decibels(mode.measured_eirp_dbm)
    if mode.power_kind == "conducted":
        conducted, maximum = beside_maximum(mode.measured_conducted_dbm, mode.maximum_dbm)
    else:
        eirp, maximum = beside_maximum(mode.measured_eirp_dbm, mode.maximum_dbm)
    return row(
        mode.name,
        str(mode.band).removesuffix(" MHz"),
        listed([f"{mhz:.10g}" for mhz in mode.channels_mhz]),
        _DECLARED_AS[mode.power_kind] if mode.power_kind else "Not declared",
        decibels(mode.field_dbuv_m),
        decibels(mode.target_dbm),
        decibels(mode.tolerance_db),
        maximum,
        conducted,
        eirp,
    )


def _evaluated_row(mode: TransmitterResult) -> Row:
    return row(
        mode.name,
        mode.radio if mode.radio != mode.name else "",
        exact(mode.chains if mode.chains > 1 else None),
        "not stated" if mode.gain_dbi is None else decibels(mode.gain_dbi),
        decibels(mode.loss_db or None),
        *map(numeric, (mode.duty_percent, mode.conducted_mw, mode.eirp_mw, mode.erp_mw)),
    )
