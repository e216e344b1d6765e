"""Each maker's names in *IDN?, up to the model."""

ROHDE_SCHWARZ = r"Rohde\s*(&|and)\s*Schwarz[^,]*,"
KEYSIGHT = r"(Keysight|Agilent|Hewlett.Packard)[^,]*,"
