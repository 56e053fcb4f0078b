"""Faults on a session's line, between the journal and the socket."""
