"""Turns one row of a table into a transmitter."""

import re
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from rfbench.errors import suggest
from rfbench.exposure.device import Band, Transmitter
from rfbench.exposure.method import CLOSEST_MM
from rfbench.inputs.table.cells import decibels, in_range, read_band_mhz
from rfbench.inputs.table.columns import DIRECTIONAL, FREQUENCIES, NET_OF_LOSS, WORDS, word_for
from rfbench.inputs.table.entries import Entry, Record, agree
from rfbench.inputs.table.headings import Role
from rfbench.inputs.table.power import Power, apply_powers, leading_power, read_powers

# "2.4 GHz" under "Band" is a name, and the worst case may lie anywhere in what it names.
_NAMED_BANDS_MHZ = {2400: (2400, 2483.5), 5000: (5150, 5895), 6000: (5925, 7125)}

_TEST_SITE_MM = 1000  # the shortest usual distance for a field strength


@dataclass(frozen=True)
class Row:
    """A row's transmitter, and what else the row prints."""

    transmitter: Transmitter  # by the highest power that any column implies
    declared: Transmitter  # by the power from which the row's other figures should follow
    record: Record
    powers: list[Power]  # from left to right
    leading: Power
    gain: Entry | None


def read_row(record: Record) -> Row:
    """The transmitter has no name yet: that depends on the other rows."""
    band, chains, gain = _band(record), _chains(record), _one(record, Role.GAIN)
    duty, loss = _one(record, Role.DUTY), _one(record, Role.LOSS)
    if loss and gain and gain.column.heading.says(NET_OF_LOSS):
        record.note(f"{loss.column} is not taken again from {gain.column}")
        loss = None
    if duty and duty.figure.unit == "numeric":
        record.source.notes.add(f"{duty.column} is read as a fraction, where 1 is 100 %")
    array_included = gain is not None and gain.column.heading.says(DIRECTIONAL)
    if chains > 1 and not array_included:
        record.note("Several antennas are taken to send correlated signals, which adds array gain")
    distance_mm, field_distance_mm = _distance_mm(record), _field_distance_mm(record)
    if distance_mm == field_distance_mm:
        record.note("Check the separation from the body: it equals the measuring distance")
    powers = read_powers(record, chains, field_distance_mm)
    unpowered = Transmitter(
        name="",
        radio="",
        band=band,
        gain_dbi=_gain_dbi(gain) if gain else None,
        loss_db=decibels(loss.figure.value) if loss else 0.0,
        duty=duty.figure.value if duty else 1.0,
        chains=chains,
        correlated=not array_included,
        distance_mm=distance_mm,
        body=_word(record, Role.BODY),
        population=_word(record, Role.POPULATION),
    )
    leading = leading_power(powers)
    declared, highest = apply_powers(record, powers, unpowered)
    return Row(highest, declared, record, powers, leading, gain)


def _gain_dbi(gain: Entry) -> float:
    return decibels(gain.figure.value * (gain.figure.plus or 1))


def _one(record: Record, role: Role) -> Entry | None:
    """The row's value for a role. Of two units that disagree, the one with more exposure."""
    entries = record.entries(role, record.find(role))
    if not entries:
        return None
    sign = -1 if role in (Role.DISTANCE, Role.MIN_DISTANCE, Role.LOSS) else 1
    chosen = _among(record, role, entries, sign) if len(entries) > 1 else entries[0]
    with record.reading(chosen.column, chosen.cell):
        in_range(chosen.figure, role, chosen.cell)
    is_touching = role is Role.DISTANCE and chosen.figure.value <= CLOSEST_MM
    if chosen.figure.bound == ("<" if sign < 0 else ">") and not is_touching:
        raise record.error(
            f'"{chosen.cell.text}" under {chosen.column} leaves the worst case open. '
            f"Write the {'least' if sign < 0 else 'greatest'} {role}."
        )
    return chosen


def _among(record: Record, role: Role, entries: list[Entry], sign: int) -> Entry:
    """`sign` is -1 where less means more exposure."""
    for first, second in combinations(entries, 2):
        units = {
            "dbi" if entry.figure.unit == "db" else entry.figure.unit for entry in (first, second)
        }
        # Two equal gains may be an antenna's and an array's, which add.
        differ = role is Role.GAIN or not agree(first.figure.span, second.figure.span)
        if first.column is not second.column and len(units) == 1 and differ:
            raise record.two_candidates(role, first, second)
    chosen = min(entries, key=lambda entry: not entry.figure.is_level)
    worst = max(entries, key=lambda entry: sign * entry.figure.value)
    is_range = worst.column is chosen.column and worst.figure.unit == chosen.figure.unit
    if is_range or not agree(worst.figure.span, chosen.figure.span):
        chosen = worst
    if not all(agree(entry.figure.span, chosen.figure.span) for entry in entries):
        record.note(f"Of figures for the {role} that differ, the worst case is used")
    return chosen


def _band(record: Record) -> Band:
    cells = [found for role in FREQUENCIES for found in record.cells.get(role, ())]
    ends_mhz: list[float] = []
    for column, cell in cells or record.find(Role.FREQUENCY):
        if re.match(r"ch[^(]*/", column.heading.text, re.IGNORECASE):  # Channel/Frequency: 39/2480
            cell = replace(cell, text=cell.text.rpartition("/")[2])
        with record.reading(column, cell) as notation:
            low_mhz, high_mhz = read_band_mhz(cell, column.units, notation)
        is_name = column.heading.says(r"\bband") or "band" in cell.text.lower()
        if is_name and low_mhz == high_mhz:
            low_mhz, high_mhz = _NAMED_BANDS_MHZ.get(round(low_mhz), (low_mhz, high_mhz))
            record.note(f'The band "{cell.text}" is taken as {Band(low_mhz, high_mhz)}')
        ends_mhz += [low_mhz, high_mhz]
    if not ends_mhz:
        remedy = " A row that is no transmitter, such as a total, must go." if record.place else ""
        raise record.error(
            f"no frequency is given. Give --frequency, such as 2402-2480MHz.{remedy}"
        )
    if len(record.cells.get(Role.FREQUENCY, ())) > 1:
        record.source.notes.add("The band reaches across all the frequencies that a row gives")
    return Band(min(ends_mhz), max(ends_mhz))


def _chains(record: Record) -> int:
    entry = _one(record, Role.ANTENNAS)
    if entry and not entry.figure.value.is_integer():
        raise record.error(f'"{entry.cell.text}" under {entry.column} is not a whole number.')
    return int(entry.figure.value) if entry else 1


def _distance_mm(record: Record) -> float:
    entry = _one(record, Role.DISTANCE)
    if entry is None and (entry := _one(record, Role.MIN_DISTANCE)):
        record.source.notes.add(f"The separation is {entry.column}; --distance gives another")
    if entry is None:
        raise record.error("no distance from the body is given. Give --distance, such as 20cm.")
    is_a_guess = (
        entry.cell.place and not entry.column.chosen and entry.figure.value >= _TEST_SITE_MM
    )
    if is_a_guess and entry.figure.value == _field_distance_mm(record):
        raise record.error(
            f"{entry.column} may be where the field was measured, not the distance from the body. "
            f'Give --column "field-distance={entry.column.handle}" and --distance, or '
            f'--column "distance={entry.column.handle}".'
        )
    return entry.figure.value


def _field_distance_mm(record: Record) -> float | None:
    has_field = Role.FIELD in record.cells or record.source.options.field
    entry = _one(record, Role.FIELD_DISTANCE) if has_field else None
    if entry and not entry.figure.value:
        raise record.error("a field strength cannot have been measured at a distance of 0.")
    return entry.figure.value if entry else None


def _word(record: Record, role: Role) -> Any:
    for _, cell in record.find(role):
        if word := word_for(role, cell.text):
            return word
        raise record.error(f'"{cell.text}" is not a {role}. {suggest(cell.text, WORDS[role])}')
    return None
