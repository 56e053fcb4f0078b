"""MoldUDP64, without its sockets."""

import socket
import struct

import pytest

from gateway.network.mold import open_sender
from protocol.errors import InputError
from protocol.itch.mold import Retransmitter, Transmitter
from protocol.seam import Link
from tests.protocol.itch.orders import rest_orders
from tests.protocol.soup.wire import Session, parse_datagram

SESSION = b"2018062001"


class Receiver:
    def __init__(self, bench):
        self.transmitter = Transmitter()
        self._datagrams = []
        link = Link(bench.sequencer, "mold")
        bench.sequencer.outlets[link] = self._deliver
        with bench.exchange.batch():
            desk = bench.desks["itch"]
            self.transmitter.recall(desk.channel, desk.first_of_this_run)
            desk.relay_to(link)

    def _deliver(self, data):
        self._datagrams += self.transmitter.datagrams(data)

    def read(self):
        datagrams, self._datagrams = self._datagrams, []
        assert all(len(datagram) <= 1400 for datagram in datagrams)
        return [parse_datagram(datagram) for datagram in datagrams]


def ask(bench, request, retransmitter=None, ended=None):
    desk = bench.desks["itch"]
    return (retransmitter or Retransmitter()).answer(request, desk.session, desk.channel, ended)


def request(first, count, session=SESSION):
    return struct.pack(">10sQH", session, first, count)


def test_datagrams_carry_the_feed_under_its_soup_numbers(bench):
    receiver = Receiver(bench)
    rest_orders(bench, 100)
    datagrams = receiver.read()
    assert [one[:3] for one in datagrams] == [
        (SESSION, 1, 3),
        (SESSION, 4, 36),
        (SESSION, 40, 36),
        (SESSION, 76, 30),
    ]
    assert [message for one in datagrams for message in one[3]] == Session(bench, "itch").messages()
    assert receiver.transmitter.heartbeat() == request(106, 0)


def test_a_restart_goes_on_from_the_next_number(bench):
    bench.restart()
    receiver = Receiver(bench)
    assert (receiver.read(), receiver.transmitter.heartbeat()) == ([], request(4, 0))


def test_a_reset_ends_the_session_and_starts_another(bench):
    receiver = Receiver(bench)
    receiver.read()
    bench.reset()
    headers = [one[:3] for one in receiver.read()]
    assert headers[:4] == [(SESSION, 4, 0xFFFF)] * 3 + [(b"2018062002", 1, 1)]
    assert receiver.transmitter.heartbeat() == request(4, 0, b"2018062002")


def test_any_message_can_be_asked_for_again(bench):
    for orders in 50, 1, 1, 58:
        rest_orders(bench, orders)
    bench.restart()
    feed, retransmitter = Session(bench, "itch").messages(), Retransmitter()
    for first in [*range(1, len(feed) + 1), 60, 2]:
        for count in 1, 7, 0xFFFF:
            answer = ask(bench, request(first, count), retransmitter)
            session, number, sent, messages = parse_datagram(answer)
            assert (session, number, messages) == (SESSION, first, feed[first - 1 :][:sent])
            is_full = len(answer) > 1400 - 38
            assert sent == min(count, len(feed) - first + 1) or (is_full and sent < count)
            assert len(answer) <= 1400


@pytest.mark.parametrize("move", ["next_day", "reset"])
def test_a_session_can_be_asked_for_after_its_end(bench, move):
    rest_orders(bench, 50)
    bench.restart()
    receiver, subscriber = Receiver(bench), Session(bench, "itch")
    rest_orders(bench, 5)
    getattr(bench, move)()
    feed, ended = subscriber.messages(), receiver.transmitter.ended
    for first in 1, 54, len(feed):
        answer = parse_datagram(ask(bench, request(first, 5), ended=ended))
        assert answer[:2] + answer[3:] == (SESSION, first, feed[first - 1 :][:5])
    for first in 0, len(feed) + 1, 2**64 - 1:
        assert ask(bench, request(first, 5), ended=ended) is None
    bench.reset()
    assert ask(bench, request(1, 5), ended=receiver.transmitter.ended) is None


@pytest.mark.parametrize(
    "bad",
    [b"", request(1, 1) + b"x", request(0, 1), request(4, 1), request(1, 0), request(1, 1, b"OLD")],
)
def test_a_bad_request_gets_no_answer(bench, bad):
    assert ask(bench, request(3, 1)) is not None
    assert ask(bench, bad) is None


@pytest.mark.parametrize("to", ["127.0.0.1", ":5000", "127.0.0.1:0", "127.0.0.1:65536"])
def test_a_destination_needs_a_host_and_a_port(to):
    with pytest.raises(InputError, match="is not HOST:PORT"):
        open_sender("127.0.0.1", to)


def test_multicast_leaves_by_the_interface_of_the_listeners():
    sender, _ = open_sender("127.0.0.1", "239.255.0.1:5000")  # nothing is sent
    with sender:
        interface = sender.getsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, 4)
    assert socket.inet_ntoa(interface) == "127.0.0.1"


def test_a_session_that_cannot_resume_is_ended_on_both_transports(bench):
    receiver, subscriber = Receiver(bench), Session(bench, "itch", sequence=0)
    with bench.exchange.batch():
        bench.desks["itch"].end_session()
    assert (receiver.read()[-1], subscriber.packets()) == ((SESSION, 4, 0xFFFF, []), [b"Z"])
    rest_orders(bench, 1)
    assert (receiver.read(), receiver.transmitter.heartbeat()) == ([], request(4, 0xFFFF))
