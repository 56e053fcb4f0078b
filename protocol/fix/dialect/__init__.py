"""Which fields and messages we speak, as data."""
