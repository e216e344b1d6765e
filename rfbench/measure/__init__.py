"""One module per kind of step: its settings, how it acquires, and how it reduces."""
