"""Rohde & Schwarz SMB100A and SMA100B, and the Keysight MXG."""

from rfbench_drivers.families.makers import KEYSIGHT, ROHDE_SCHWARZ
from rfbench_drivers.generator import Generator, GeneratorDialect
from rfbench_drivers.instrument import Family


class RsGenerator(Generator):
    dialect = GeneratorDialect(
        frequency="SOUR:FREQ:CW",
        level="SOUR:POW:POW",  # at the connector, whatever the level offset
        modulation="SOUR:MOD:ALL:STAT",
        limit="SOUR:POW:LIM",
    )


class Mxg(Generator):
    dialect = GeneratorDialect(frequency="SOUR:FREQ", level="SOUR:POW", modulation="OUTP:MOD")

    def set_up(self, first: bool) -> None:
        super().set_up(first)
        self.note("The level offset is neither cleared nor checked, beyond the preset.")


FAMILIES = (
    Family("rs-smb", "generator", ROHDE_SCHWARZ + "SMB100[AB]", RsGenerator),
    Family("rs-sma", "generator", ROHDE_SCHWARZ + "SMA100[AB]", RsGenerator),
    Family("keysight-mxg", "generator", KEYSIGHT + r"N518\d[AB]", Mxg),
)
