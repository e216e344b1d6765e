"""Exposure tables, as labs type them."""

from rfbench.inputs.table.options import TableOptions

__all__ = ["TableOptions"]
