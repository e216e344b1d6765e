"""The loopback servers that carry messages to the instruments."""
