"""The acceptors under test, each on the first core, with the load on the last."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

FIX_PORT = 15010
HTTP_PORT = 15011

_ORDERMATCH_CONFIG = {
    "ConnectionType": "acceptor",
    "BeginString": "FIX.4.2",
    "SenderCompID": "INET",
    "TargetCompID": "LOAD",
    "SocketAcceptPort": FIX_PORT,
    "SocketReuseAddress": "Y",
    "StartTime": "00:00:00",
    "EndTime": "00:00:00",
    "FileStorePath": "store",
    "UseDataDictionary": "N",
    **dict.fromkeys(["ScreenLogShowIncoming", "ScreenLogShowOutgoing", "ScreenLogShowEvents"], "N"),
}

_ECHO_SERVER = f"""
import asyncio, uvloop

class Echo(asyncio.Protocol):
    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self.transport.write(data)

async def main():
    server = await asyncio.get_running_loop().create_server(Echo, "127.0.0.1", {FIX_PORT})
    await server.serve_forever()

uvloop.run(main())
"""

_CORES = sorted(os.sched_getaffinity(0))


def venue(*options: str, release: Path | None = None) -> list[str]:
    """The build that this process imports, or another's `closingcross` command."""
    ours = [sys.executable, "-P", "-m", "closingcross"]
    program = ["env", "-u", "PYTHONPATH", str(release)] if release else ours
    ports = [f"--fix-port={FIX_PORT}", f"--http-port={HTTP_PORT}"]
    return [*program, "serve", *ports, "--data-dir=data", "--date=2018-06-20", *options]


def plain_venue(*options: str) -> list[str]:
    """The source beside these benchmarks, uncompiled."""
    return ["env", f"PYTHONPATH={Path(__file__).resolve().parent.parent}", *venue(*options)]


def echo() -> list[str]:
    return [sys.executable, "-c", _ECHO_SERVER]


def ordermatch(program: Path) -> list[str]:
    return [str(program), "ordermatch.cfg"]


@contextmanager
def scratch() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        lines = [f"{key}={value}\n" for key, value in _ORDERMATCH_CONFIG.items()]
        Path(folder, "ordermatch.cfg").write_text("".join(["[SESSION]\n", *lines]))
        yield Path(folder)


@contextmanager
def running(command: list[str], folder: Path) -> Iterator[int]:
    """Gives the process id once it answers. It ends as by a crash."""
    os.sched_setaffinity(0, _CORES[:1])
    quiet = subprocess.DEVNULL
    # ordermatch reads its standard input, and spins if that is closed.
    process = subprocess.Popen(
        command, cwd=folder, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
    )
    os.sched_setaffinity(0, _CORES[-1:])
    try:
        _await_logon(process)
        yield process.pid
    finally:
        process.kill()
        process.wait()


def _await_logon(process: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", FIX_PORT)) == 0:
                return
        time.sleep(0.01)
    raise RuntimeError(f"{process.args!r} did not start")
