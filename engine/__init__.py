"""The market: rules, books and crosses. It does no I/O and reads no clock."""
