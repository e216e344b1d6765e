"""The figures in a cell: `8±1`, `1.995(3dBi)`, `2402 – 2480`, `<5`, `7.82 x 10-7`."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from rfbench.errors import InputError
from rfbench.inputs.grid import Cell
from rfbench.inputs.table.headings import POWERS, Role, spelt
from rfbench.inputs.table.kinds import GAIN, KINDS, PLAIN, TOLERANCE
from rfbench.rf import quantities
from rfbench.rf.conversions import db_to_ratio, ratio_to_db
from rfbench.rf.quantities import NUMBER, Conversion, DecimalMark, Kind, normalise, parse_number

_EMPTY = re.compile(r"[-/\\ ]*|n[/.]?a\.?|none", re.IGNORECASE)
_LEADING = re.compile(r"^(?:max(?:imum)?\.?:?|[dr] ?=|ch ?\d+ ?[:/]?) ?")
_TRAILING = re.compile(r"(?: ?(?:[;*★†]|of(?: the)?(?: limit)?|band|max\.?|\(max\.?\)))+$")
_TIMES_TEN = re.compile(r" ?[x×*] ?10 ?(?:\^ ?\(?([+-]?\d+)\)?|(-\d+))")
_UNIT = r"[a-z%]+(?: ?/ ?c?m(?: ?\^? ?2)?(?![a-z]))?"
_PART = re.compile(rf"([<>≤≥]=?|[~≈])? ?({NUMBER}) ?({_UNIT})?")
_AMOUNT = rf" ?({NUMBER}) ?({_UNIT})?(?: ?/ ?-[\d.,]+ ?({_UNIT})?)?\)?"
_LONE_PLUS = re.compile(rf"\(?(?:±|\+ ?/? ?-|\+){_AMOUNT}")
# A bare plus sign is a tolerance in "8+1" and "8 dBm +1/-2 dB", but not in "2.4 mW (+3.8 dBm)".
_BARE_PLUS = r"(?<=\d)\+|\+(?= ?[\d.,]+ ?(?:db\b|%|/ ?-))"
_PLUS = re.compile(rf"(?<=.)\(?(?:±|\+ ?/? ?-|{_BARE_PLUS}){_AMOUNT}")
_RANGE = re.compile(r"(?<=[\da-z.])(?<!\de) ?(?:-|~|to) ?(?=[+-]?\d)")
_SEPARATOR = re.compile(r"[()\[\]]|/(?= ?[+-]?[\d.])|[;&]|, |\band\b")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(?:[.,][0-9]{1,20})?")
_IN_BRACKETS = re.compile(r"\( ?[\d.,]+ ?\)")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FRACTION = re.compile(r"(\d[\d.,]*) ?[/:] ?(\d[\d.,]*)")
_NAMED_BAND = re.compile(r"(?:[a-z][^()]*|\d{1,3} ?)\((\d[^()]*)\)", re.IGNORECASE)
_DIGITS = re.compile(r"\d[\d.,]*\d")
_FIGURE_START = re.compile(r"(?:[<>≤≥=±~(+\- ]|[dr] ?=|max\.?)*[.,]?\d")

# Units in which a figure of a thousand or more is usual, so that 2,480 may have a thousands mark.
_LARGE_UNITS = ("hz", "khz", "mhz", "mw", "w", "uv/m")
_ISM_MHZ = (6.78, 13.553, 13.56, 13.567, 26.957, 27.12, 27.283, 40.66, 40.68, 40.7)
_WIFI_GHZ = ((2.4, 2.5), (5.15, 5.925))


_Part = tuple[str, str, str]  # bound, number and unit, as written
_SPELT = {unit.lower(): unit for kind in KINDS.values() for unit in kind.units}


class MissingUnitError(InputError):
    """A number has no unit, in its cell or in its heading."""


@dataclass(frozen=True, slots=True)
class Figure:
    """A number as printed. `value` is in MHz, mW, mm, W/m2 or dBuV/m; else it is a plain ratio."""

    number: float
    unit: str
    step: float  # of the last digit printed
    value: float
    convert: Conversion
    span: tuple[float, float]  # the values that would be printed so; whole decibels are exact
    bound: str = ""  # "<" or ">"
    plus: float | None = None  # maximum over target, of 8±1

    @property
    def is_level(self) -> bool:
        return self.unit.startswith("db")

    def as_printed(self, value: float) -> float:
        """Another value of this quantity, in this figure's unit."""
        if self.is_level:
            return ratio_to_db(max(value, 1e-30) / self.convert(Decimal(0)))
        return value / self.convert(Decimal(1))


@lru_cache(maxsize=4096)
def is_empty(text: str) -> bool:
    return _EMPTY.fullmatch(normalise(text)) is not None


@lru_cache(maxsize=4096)
def starts_with_figure(text: str) -> bool:
    return _FIGURE_START.match(normalise(text).lower()) is not None


def decimal_marks_of(cells: Iterable[Cell]) -> set[DecimalMark]:
    """The marks of the numbers that can be read only one way."""
    marks: set[DecimalMark] = set()
    for cell in cells:
        for digits in () if cell.is_number else _DIGITS.findall(cell.text):
            used = [mark for mark in digits if mark in ".,"]
            if used and used.count(used[-1]) == 1 and not _EITHER_MARK.fullmatch(digits):
                marks.add("." if used[-1] == "." else ",")
    return marks


@dataclass(frozen=True)
class Notation:
    """How the numbers of one table are written."""

    mark: DecimalMark | None = None
    stated: bool = False  # by the user, and not inferred from the other cells
    comma_likely: bool = False  # the table has semicolons, or some decimal commas

    def number(self, text: str, unit: str) -> Decimal:
        if self.stated or not _EITHER_MARK.fullmatch(text.strip()):
            return parse_number(text, self.mark if self.stated else None)
        mark: DecimalMark = "." if "." in text else ","
        if self.mark == mark:
            return parse_number(text, mark)
        if self.mark and unit in _LARGE_UNITS:
            return parse_number(text, self.mark)
        if mark == "." and not (self.comma_likely and (self.mark or unit in _LARGE_UNITS)):
            return parse_number(text, mark)
        raise InputError(
            f'"{text}" could be {text.replace(mark, "")} or {text.replace(mark, ".").rstrip("0")}. '
            "Give --decimal-mark point or --decimal-mark comma."
        )


def read_figures(
    cell: Cell, role: Role, units: tuple[str, ...], notation: Notation
) -> tuple[Figure, ...]:
    """The figures of a cell, which has several where it gives a range or two units."""
    if cell.is_number:
        notation = Notation(".", stated=True)
    return _read_figures(cell.text, cell.shown_step, role, units, notation)


@lru_cache(maxsize=16384)  # rows repeat their gain, distance and limit
def _read_figures(
    written: str, shown_step: float | None, role: Role, units: tuple[str, ...], notation: Notation
) -> tuple[Figure, ...]:
    cell, kind = Cell(written, "", shown_step=shown_step), KINDS[role]
    if len(units) == 1 and _PLAIN_NUMBER.fullmatch(cell.text):  # most cells are, and this is quick
        return (_figure("", notation.number(cell.text, units[0]), units[0], kind, cell),)
    if _IN_BRACKETS.fullmatch(cell.text):
        raise InputError(
            f'"{cell.text}" could be negative. Write it with its sign, and no brackets.'
        )
    text = normalise(cell.text).lower().partition("@")[0].strip()
    text = _TIMES_TEN.sub(r"e\1\2", _TRAILING.sub("", _LEADING.sub("", text[:200])))
    if len(cell.text) > 200:
        raise InputError(f"The cell is too long for a {kind.name}.")
    if role is Role.TOLERANCE and (lone := _LONE_PLUS.fullmatch(text)):
        text = lone[1] + (lone[2] or lone[3] or "")
    plus = _PLUS.search(text) if role in (*POWERS, Role.GAIN) else None
    if plus:
        # The unit of "8±1 dBm" belongs to the 8.
        unit = spelt(plus[2] or plus[3] or "")
        own = text[: plus.start()].strip()
        shared = unit if own[-1:].isdigit() and kind.conversion(unit) else ""
        text = f"{own}{shared}{text[plus.end() :]}"
    figures = [
        _figure(bound, notation.number(number, unit), unit, kind, cell)
        for bound, number, unit in _with_units(_parts(text, kind, cell, units), kind, units)
    ]
    if plus:
        figures[0] = replace(figures[0], plus=_plus(plus, figures[0], notation))
    return tuple(figures)


def _parts(text: str, kind: Kind, cell: Cell, named: tuple[str, ...]) -> list[_Part]:
    parts: list[_Part] = []
    units = []
    for piece in filter(None, map(str.strip, _SEPARATOR.split(text))):
        ends = [_PART.fullmatch(end.strip()) for end in _RANGE.split(piece)]
        found = [(end[1] or "", end[2], spelt(end[3] or "")) for end in ends if end]
        if len(found) != len(ends):
            parts.clear()
            break
        parts += [(bound, number, unit or found[-1][2]) for bound, number, unit in found]
        units.append(found[-1][2])
    if len(set(units)) < len(units) and kind is not quantities.FREQUENCY_MHZ and len(named) < 2:
        raise InputError(f'"{cell.text}" holds several values. Give each a row of its own.')
    if not parts:
        raise InputError(f'"{cell.text}" is not a {kind.name}. Write it like {_example(kind)}.')
    return parts


def _with_units(parts: list[_Part], kind: Kind, units: tuple[str, ...]) -> list[_Part]:
    """Give each bare number its unit: by its place under "(dBm/mW)", else the heading's."""
    units = tuple(unit for unit in units if kind.conversion(unit)) or units
    own = {unit for _, _, unit in parts if unit}
    if len(units) > 1 and len(units) == len(parts):
        defaults = list(units)
    elif own and kind is GAIN and "numeric" not in own:
        defaults = ["numeric"] * len(parts)  # 1.995(3dBi), whatever the heading says
    elif own and kind is quantities.FREQUENCY_MHZ:
        defaults = [parts[-1][2]] * len(parts)
    elif own and (len(units) != 1 or units[0] in own):
        return [part for part in parts if part[2]]  # the 0.2 of "0.2 (23dBm)" only repeats it
    else:
        defaults = [units[0] if len(units) == 1 else ""] * len(parts)
    return [(b, n, unit or default) for (b, n, unit), default in zip(parts, defaults, strict=True)]


def _figure(bound: str, number: Decimal, unit: str, kind: Kind, cell: Cell) -> Figure:
    if not unit and kind is GAIN and number <= 0:
        unit = "dbi"  # a numeric gain is above 0
    convert = kind.units.get(_SPELT.get(unit, unit)) or kind.conversion(unit)
    if convert is None and not unit:
        raise MissingUnitError(f"{number} has no unit. Write {_example(kind, number)}.")
    if convert is None:
        raise InputError(
            f'"{unit}" is not a unit of {kind.name}. Write it like {_example(kind, number)}.'
        )
    try:
        step = cell.shown_step or 10.0 ** int(number.as_tuple().exponent)
        half = Decimal(0 if unit.startswith("db") and step >= 1 else step / 2)
        value, span = convert(number), (convert(number - half), convert(number + half))
    except (OverflowError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f'"{cell.text}" is out of range. A {kind.name} must be {kind.sensible}.')
    side = {"<": "<", "≤": "<", ">": ">", "≥": ">"}.get(bound[:1], "")
    return Figure(float(number), unit, step, value, convert, span, side)


def _plus(plus: re.Match[str], target: Figure, notation: Notation) -> float:
    unit = spelt(plus[2] or plus[3] or target.unit)
    amount = float(notation.number(plus[1], unit))
    if unit.startswith("db"):
        ratio = db_to_ratio(min(amount, 100))
    elif unit == "%":
        ratio = 1 + amount / 100
    elif unit == target.unit and target.number > 0 and not unit.endswith("v/m"):
        ratio = 1 + amount / target.number
    else:
        ratio = math.nan
    if not TOLERANCE.lowest <= ratio <= TOLERANCE.highest:
        raise InputError(f'"{plus[0]}" is not a tolerance {TOLERANCE.sensible}.')
    return ratio


def _example(kind: Kind, number: object = 5) -> str:
    return f'"{number}"' if kind is PLAIN else kind.spellings(number)


def read_band_mhz(cell: Cell, units: tuple[str, ...], notation: Notation) -> tuple[float, float]:
    """The lowest and highest frequency that a cell names."""
    if named := _NAMED_BAND.fullmatch(normalise(cell.text)):
        cell = replace(cell, text=named[1])
    figures = read_figures(cell, Role.FREQUENCY, units, notation)
    ends_mhz = [in_range(figure, Role.FREQUENCY, cell).value for figure in figures]
    if ends_mhz != sorted(ends_mhz) or any(figure.bound for figure in figures):
        raise InputError(f'"{cell.text}" is not a band. Write both ends, the lower first.')
    if cell.place and not notation.stated and any(_may_be_gigahertz(f, cell) for f in figures):
        raise InputError(
            f'"{cell.text}" reads as {ends_mhz[0]:g} MHz, but may mean {1000 * ends_mhz[0]:g} MHz. '
            f"Write that, or give --decimal-mark {'comma' if ',' in cell.text else 'point'} to "
            "keep it as it is."
        )
    return ends_mhz[0], ends_mhz[-1]


def _may_be_gigahertz(figure: Figure, cell: Cell) -> bool:
    """Among MHz, 2.480 and 5.8 are more often GHz, or have a thousands mark, than not."""
    if figure.unit != "mhz" or figure.number in _ISM_MHZ:
        return False
    has_three_places = 1 <= figure.number < 100 and math.isclose(figure.step, 0.001)
    may_be_thousands = has_three_places and "." in cell.text and not cell.is_number
    return may_be_thousands or any(low <= figure.number <= high for low, high in _WIFI_GHZ)


def read_duty(cell: Cell, units: tuple[str, ...], notation: Notation) -> Figure:
    """A percentage, or a fraction such as 1/4 or 1:8.3."""
    if parts := _FRACTION.fullmatch(normalise(cell.text)):
        on, period = (float(notation.number(part, "")) for part in parts.groups())
        share = on / period if period else math.nan
        return Figure(share, "", 0, share, float, (share, share))
    figures = read_figures(cell, Role.DUTY, units, notation)
    return max(figures, key=lambda figure: figure.value)


def decibels(ratio: float) -> float:
    return round(ratio_to_db(ratio), 12)  # so that 2 dBi is 2 again, after its trip as a ratio


def in_range(figure: Figure, role: Role, cell: Cell) -> Figure:
    kind = KINDS[role]
    if not kind.lowest <= figure.value <= kind.highest:
        raise InputError(f'"{cell.text}" is out of range. A {kind.name} must be {kind.sensible}.')
    return figure
