"""Sockets: listening, TLS, and moving bytes to and from the protocols."""
