"""Trade a close with QuickFIX: python quickfix_client.py quickfix.cfg [http://127.0.0.1:8080]

Under `closingcross drill` it sends what the drill asks for instead, and fails if its own books end
up other than the venue's.
"""

import json
import queue
import sys
import time
import urllib.error
import urllib.request
from collections import Counter
from contextlib import suppress

import quickfix as fix

PATIENCE = 30  # seconds
SIDES = {"buy": "1", "sell": "2", "short": "5", "short_exempt": "6"}
TYPES = {
    "limit": {40: "2", 59: "0"},
    "moc": {40: "1", 59: "7"},
    "loc": {40: "2", 59: "7"},
    "io": {40: "2", 59: "7", 9140: "I"},
}


class Application(fix.Application):
    """Hands what arrives to the main thread, as a dict of tags."""

    def __init__(self):
        super().__init__()
        self.logons = queue.Queue()
        self.inbox = queue.Queue()

    def onLogon(self, session):  # noqa: N802
        # A second reset, after a lost connection, would throw away the reports that were missed.
        fix.Session.lookupSession(session).setResetOnLogon(False)
        self.logons.put(session.toString())

    def fromApp(self, message, session):  # noqa: N802
        fields = (field.split("=", 1) for field in message.toString().split("\x01") if field)
        self.inbox.put({int(tag): value for tag, value in fields})

    def ignore(self, *_):
        pass

    onCreate = onLogout = toAdmin = fromAdmin = toApp = ignore  # noqa: N815


def send(session, type, fields):
    message = fix.Message()
    message.getHeader().setField(35, type)
    for tag, value in fields.items():
        message.setField(tag, value)
    fix.Session.sendToTarget(message, session)


def enter(session, symbol, side, quantity, type, price=None, **_):
    order = {11: f"{type}-{time.time_ns()}", 55: symbol, 54: SIDES[side], 38: str(quantity)}
    send(session, "D", order | TYPES[type] | ({44: price} if price else {}))
    return order


def call(url, **body):
    data = json.dumps(body).encode() if body else None
    request = urllib.request.Request(url, data, {"Content-Type": "application/json"})
    with urllib.request.urlopen(request, timeout=PATIENCE) as answer:
        return json.load(answer)


def trade(inbox, session, api):
    def wait_for(tag):
        while True:
            message = inbox.get(timeout=PATIENCE)
            if message.get(150) == "8":
                sys.exit(f"refused: {message[58]}")
            if tag in message:
                return message

    send(session, "e", {324: "noii", 263: "1", 55: "ACME"})
    for side, quantity, type, price in [("buy", 500, "moc", None), ("sell", 300, "loc", "10.00")]:
        enter(session, "ACME", side, quantity, type, price)
        print(f"{type} accepted as order {wait_for(37)[37]}")

    call(f"{api}/api/clock", to="15:50:00")
    noii = wait_for(9910)
    print(f"indicator: {noii[9910]} paired at {noii[31]}, imbalance {noii[9911]} {noii[9912]}")

    call(f"{api}/api/clock", to="16:00:00")
    for _ in range(2):
        fill = wait_for(9882)
        print(f"order {fill[37]} filled {fill[32]} at {fill[31]}")


def follow_the_drill(inbox, session, api):
    """QuickFIX sees to gaps, duplicates and reconnecting. The rest is to send nothing unasked."""
    sent, drill = [], {"finished": False}
    while not drill["finished"]:
        time.sleep(0.05)
        drill = call(f"{api}/api/drill")
        for task in drill["tasks"][len(sent) :]:
            if task["request"] == "order":
                sent.append(enter(session, **task))
            else:
                sent.append(sent[-1] | {41: sent[-1][11], 11: f"cancel-{time.time_ns()}"})
                send(session, "F", sent[-1])

    filled = Counter()
    while not inbox.empty():
        report = inbox.get()
        is_broken = report.get(20) == "1" or report.get(150) == "H"
        filled[report.get(37)] += int(report.get(32, 0)) * (-1 if is_broken else 1)
    name = session.getSenderCompID().getValue()
    for order in call(f"{api}/api/orders?participant={name}")["orders"]:
        ours = filled[str(order["order_id"])]
        print(f"order {order['order_id']} filled {ours}")
        if ours != order["filled"]:
            sys.exit(f"but the venue has {order['filled']}")


def is_a_drill(api):
    with suppress(urllib.error.HTTPError):
        return bool(call(f"{api}/api/drill"))
    return False


def main(config, api="http://127.0.0.1:8080"):
    settings, application = fix.SessionSettings(config), Application()
    store = fix.FileStoreFactory(settings)
    initiator = fix.SocketInitiator(application, store, settings)
    initiator.start()
    try:
        session = fix.SessionID()
        session.fromString(application.logons.get(timeout=PATIENCE))
        (follow_the_drill if is_a_drill(api) else trade)(application.inbox, session, api)
    finally:
        initiator.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
