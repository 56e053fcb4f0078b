"""The session layer: logon, sequence numbers, resends and heartbeats."""
