"""Bytes to engine commands, and engine events to bytes. No sockets and no clock."""
