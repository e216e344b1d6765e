"""The parts of a radiated scan. The strategies, `grid` and `search`, touch no instrument."""
