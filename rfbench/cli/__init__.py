"""The command line. Nothing is calculated here."""
