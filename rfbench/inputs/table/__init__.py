"""Exposure tables, as labs type them."""

from rfbench.inputs.table.options import TableOptions
from rfbench.inputs.table.reading import TableReading, read_options, read_table

__all__ = ["TableOptions", "TableReading", "read_options", "read_table"]
