"""A toy protocol, by which the gateway is tested apart from FIX, and orders in few words."""

from closingcross.replay.event_log import event_lines
from engine.state.events import OrderEvent
from engine.vocabulary.commands import NewOrder
from engine.vocabulary.prices import parse_price
from engine.vocabulary.terms import ORDER_TYPES, Side
from protocol.seam import Desk, Peer


def order(id, side, quantity, price="0", type="limit", symbol="ACME", terms=None):
    terms = terms or ORDER_TYPES[type]
    return NewOrder("ann", id, symbol, Side(side), quantity, parse_price(price), terms)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


class Watcher(Desk):
    """Keeps every event, as its line of JSON."""

    def __init__(self, venue, roster):
        self.lines = []

    def publish(self, events):
        self.lines += event_lines(events).splitlines()


class ToyDesk(Desk):
    """Takes lines like `b1 buy 100 10.00`, and sends a numbered line for each order event."""

    def __init__(self, venue, roster):
        self.venue = venue
        self.stream = venue.stream("toy")

    def connect(self, link):
        self.stream.link = link
        return ToyPeer(self, link)

    def publish(self, events):
        for event in events:
            if isinstance(event, OrderEvent):
                self.say(f"{type(event).__name__} {event.id}")

    def say(self, text):
        self.stream.send(f"{self.stream.next_out} {text}\n".encode())

    def stored(self, first):
        runs = self.venue.stored(self.stream, first)
        return [line for _, run in runs for line in run.decode().splitlines()]


class ToyPeer(Peer):
    def __init__(self, desk, link):
        self.desk = desk
        self.link = link

    def receive(self, data):
        for line in data.decode().splitlines():
            id, side, quantity, price = line.split()
            self.desk.venue.submit(order(id, side, int(quantity), price))

    def lost(self):
        if self.desk.stream.link is self.link:
            self.desk.stream.link = None
