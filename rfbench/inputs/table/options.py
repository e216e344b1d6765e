"""What a user adds to a table: the values it lacks, and the answers to what it leaves open."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class TableOptions:
    """Text as typed. A value fills the rows that lack it, and never replaces the table's own."""

    frequency: str | None = None
    power: str | None = None
    eirp: str | None = None
    erp: str | None = None
    field: str | None = None
    field_distance: str | None = None
    tolerance: str | None = None
    gain: str | None = None
    loss: str | None = None
    duty: str | None = None
    distance: str | None = None
    body: str | None = None
    population: str | None = None
    simultaneous: tuple[str, ...] = ()  # each "RADIO,RADIO", or "none"
    decimal_mark: str | None = None  # "point" or "comma"
    sheet: str | None = None
    column: tuple[str, ...] = ()  # each "ROLE=HEADING"
    unit: tuple[str, ...] = ()  # each "HEADING=UNIT"

    def given(self) -> list[str]:
        """The options that are set, as the command line spells them."""
        return [flag(option.name) for option in fields(self) if getattr(self, option.name)]


def flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"
