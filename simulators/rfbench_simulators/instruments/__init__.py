"""The instruments: what each family understands and how it answers."""
