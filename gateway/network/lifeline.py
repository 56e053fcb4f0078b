"""Keeps other clients' heartbeats going while one batch is long, as a huge mass cancel or cross is.

Such work cannot be split without changing the order of its reports, and the event loop cannot run
inside it. So its long loops call here, through the engine's pulse, and this reads and writes the
idle sockets itself. It touches no session that has anything of the batch coming, and takes only
what needs no look at the market. The sequence numbers that it uses are on disk before they go out.
"""

import os
import select
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from engine.state.pulse import PULSE
from engine.vocabulary.times import SECOND
from gateway.network.connection import Connection, Switchboard
from protocol.seam import Link

_INTERVAL_NS = SECOND // 100
_MOST_READ = 4096


@contextmanager
def lifeline(switchboard: Switchboard) -> Iterator[None]:
    before, PULSE.listener = PULSE.listener, _Lifeline(switchboard).attend
    try:
        yield
    finally:
        PULSE.listener = before


class _Lifeline:
    def __init__(self, switchboard: Switchboard) -> None:
        self._switchboard = switchboard
        self._sequencer = switchboard.sequencer
        self._thread = threading.get_ident()
        self._answered: set[Link] = set()  # in this batch

    def attend(self) -> None:
        sequencer = self._sequencer
        is_due = sequencer.in_batch and sequencer.host.real_ns() - sequencer.real_ns > _INTERVAL_NS
        if (
            not is_due
            or sequencer.tap
            or sequencer.failure
            or threading.get_ident() != self._thread
        ):
            return
        sequencer.in_batch = False  # or what is sent from here would call here again
        try:
            sequencer.read_host_clocks()
            self._serve({_descriptor(c): c for c in self._switchboard.connections if c.is_idle()})
        except OSError as error:
            sequencer.cannot_write(error)
        finally:
            sequencer.in_batch = True

    def _serve(self, idle: dict[int, Connection]) -> None:
        poll = select.poll()
        for descriptor in idle:
            poll.register(descriptor, select.POLLIN)
        for descriptor, _ in poll.poll(0):
            _take_heartbeats(descriptor, idle[descriptor])
        for connection in idle.values():
            connection.keep_alive()
        answers = {fd: c for fd, c in idle.items() if c.link.outgoing and not c.link.closing}
        if answers:
            self._answered.update(connection.link for connection in answers.values())
            streams = [one for one in self._sequencer.changed_streams if one.link in self._answered]
            self._sequencer.journal.note_heartbeats(streams)
            self._sequencer.after_batch = self._settle
        for descriptor, connection in answers.items():
            _send(descriptor, connection)

    def _settle(self) -> None:
        self._sequencer.commit()  # those that were sent after the batch's record was written
        self._answered.clear()
        if not self._sequencer.failure:
            self._sequencer.journal.drop_heartbeats()


def _descriptor(connection: Connection) -> int:
    descriptor: int = connection.transport.get_extra_info("socket").fileno()
    return descriptor


def _take_heartbeats(descriptor: int, connection: Connection) -> None:
    """Anything else is left in the socket, for the event loop."""
    borrowed, peer = socket.socket(fileno=descriptor), connection.peer
    try:
        data = borrowed.recv(_MOST_READ, socket.MSG_PEEK | socket.MSG_DONTWAIT)
        if data and peer is not None and peer.is_only_keeping_alive(data):
            connection.feed(borrowed.recv(len(data)))
    except OSError:
        pass  # the event loop will find it gone
    finally:
        borrowed.detach()


def _send(descriptor: int, connection: Connection) -> None:
    """A transport would only write when the event loop next runs."""
    data = b"".join(connection.link.outgoing)
    connection.link.outgoing.clear()
    with suppress(OSError):
        data = data[os.write(descriptor, data) :]
    connection.transport.write(data)
