"""Listening sockets and TLS, with one clear line when they cannot be had."""

import errno
import socket
import ssl
from pathlib import Path

from protocol.errors import InputError

BACKLOG = 2_048


def listen(host: str, port: int, option: str) -> socket.socket:
    try:
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"--host: cannot resolve {host!r}: {error}") from None
    family, kind, protocol, _, address = min(addresses, key=lambda each: each[0])  # IPv4 first
    listener = socket.socket(family, kind, protocol)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(BACKLOG)
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"port {port} on {host} is already in use; choose another with {option} "
                "(0 picks a free one)"
            ) from None
        raise InputError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    return listener


def tls_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    for path in (certificate, key):
        if path is not None and not path.is_file():
            raise InputError(f"TLS: {path} is not a file")
    try:
        context.load_cert_chain(certificate, key, password=b"")  # never prompt
    except OSError as error:
        raise InputError(
            f"TLS: {certificate} and {key or 'the key in it'} are not a PEM certificate and its "
            f"unencrypted key ({error.strerror})"
        ) from None
    return context


def allow_open_files(wanted: int) -> None:
    """Many systems start a process with room for only 1,024 or 256 sockets."""
    import resource  # here, so that all but the venue can be imported on Windows

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
