"""Whole jobs: they wire files, drivers, simulators, the runner and the log together."""
