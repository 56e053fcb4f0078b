"""Trade a close with QuickFIX: python quickfix_client.py quickfix.cfg [http://127.0.0.1:8080]"""

import json
import queue
import sys
import time
import urllib.request

import quickfix as fix


class Application(fix.Application):
    """Hands what arrives to the main thread, as a dict of tags."""

    def __init__(self):
        super().__init__()
        self.inbox = queue.Queue()

    def onLogon(self, session):  # noqa: N802
        self.inbox.put(session.toString())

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


def jump(api, to):
    body, headers = json.dumps({"to": to}).encode(), {"Content-Type": "application/json"}
    urllib.request.urlopen(urllib.request.Request(f"{api}/api/clock", body, headers)).close()


def trade(inbox, session, api):
    def wait_for(tag):
        while True:
            message = inbox.get(timeout=30)
            if message.get(150) == "8":
                sys.exit(f"refused: {message[58]}")
            if tag in message:
                return message

    send(session, "e", {324: "noii", 263: "1", 55: "ACME"})
    for name, fields in {
        "moc": {54: "1", 38: "500", 40: "1", 59: "7"},
        "loc": {54: "2", 38: "300", 40: "2", 44: "10.00", 59: "7"},
    }.items():
        send(session, "D", {11: f"{name}-{time.time_ns()}", 55: "ACME", **fields})
        print(f"{name} accepted as order {wait_for(37)[37]}")

    jump(api, "15:50:00")
    noii = wait_for(9910)
    print(f"indicator: {noii[9910]} paired at {noii[31]}, imbalance {noii[9911]} {noii[9912]}")

    jump(api, "16:00:00")
    for _ in range(2):
        fill = wait_for(9882)
        print(f"order {fill[37]} filled {fill[32]} at {fill[31]}")


def main(config, api="http://127.0.0.1:8080"):
    settings, application = fix.SessionSettings(config), Application()
    store = fix.FileStoreFactory(settings)
    initiator = fix.SocketInitiator(application, store, settings)
    initiator.start()
    try:
        session = fix.SessionID()
        session.fromString(application.inbox.get(timeout=30))
        trade(application.inbox, session, api)
    finally:
        initiator.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
