"""Quantities, conversions, corrections and uncertainty. Pure."""
