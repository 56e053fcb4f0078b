"""OUCH 4.2 order entry."""
