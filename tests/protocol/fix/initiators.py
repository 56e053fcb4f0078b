"""Real QuickFIX initiators trade a close, with validation on. It prints what each one saw.

It runs in a process of its own, since QuickFIX's threads can take Python down with them.
"""

import json
import os
import sys
import threading
from pathlib import Path

import httpx
import quickfix as fix

from protocol.fix.dialect.dialects import NASDAQ, OURS, STANDARD
from protocol.fix.dialect.dictionary import dictionary_xml
from tests.protocol.fix.test_quickfix import NAMES
from tests.protocol.fix.trader import new_order, split

STOCK = Path(sys.prefix, "share", "quickfix")
RELEASED = Path(__file__).parent / "dialect" / "released"
DIALECTS = {"OURS": OURS, "STAND": STANDARD, "NSDQ": NASDAQ}
DEFAULTS = """[DEFAULT]
ConnectionType=initiator
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
TargetCompID=VENUE
HeartBtInt=30
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=Y
ValidateUserDefinedFields=Y
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
AllowUnknownMsgFields=N
"""


class Application(fix.Application):
    def __init__(self):
        super().__init__()
        self.changed = threading.Condition()
        self.seen = {name: [] for name in NAMES}  # messages both ways, and "logon"

    def note(self, session, what):
        with self.changed:
            self.seen[session.getSenderCompID().getValue()].append(what)
            self.changed.notify_all()

    def record(self, message, session):
        self.note(session, message.toString().replace("\x01", "|"))

    def onLogon(self, session):  # noqa: N802
        self.note(session, "logon")

    def toAdmin(self, message, session):  # noqa: N802
        if message.getHeader().getField(35) == "A":
            message.setField(95, "6")
            message.setField(96, "s3cret")
        self.record(message, session)

    def ignore(self, *_):
        pass

    fromAdmin = fromApp = record  # noqa: N815
    onCreate = onLogout = toApp = ignore  # noqa: N815

    def wait_for(self, text, count=1):
        def arrived():
            return all(sum(text in it for it in seen) >= count for seen in self.seen.values())

        with self.changed:
            assert self.changed.wait_for(arrived, 60), (text, self.seen)


def adapted(name, fields):
    """What this session sends for a request, if anything."""
    type = dict(split(fields))["35"]
    if name.startswith("NSDQ"):
        usual = {"D": "21=1", "F": "55=ACME|54=1|38=1", "PQ": "11=p|1=ACC|109=FIRM"}
        usual["G"] = "21=1|55=ACME|54=2|40=2"
        fields = fields.replace("40=5", "40=1|59=7").replace("59=M", "59=5")
        return f"{usual[type]}|{fields}" if type in usual else ""
    is_new = type in ("q", "AF", "g", "x") or "|65=" in fields
    if is_new and (name.startswith("OLD") or (name.endswith("42") and type not in "gD")):
        return ""
    return f"{fields}|50=DESK|115=FUND|142=NYC" if name.startswith("STAND") else fields


def send(name, fields):
    if not (fields := adapted(name, fields)):
        return
    message = fix.Message()
    for tag, value in split(fields.replace("ACME", name)):
        in_header = tag in ("35", "50", "115", "142")
        (message.getHeader() if in_header else message).setField(int(tag), value)
    if "35=V" in fields:
        for count, tag, value in [*[(267, 269, type) for type in "01245"], (146, 55, name)]:
            group = fix.Group(count, tag)
            group.setField(tag, value)
            message.addGroup(group)
    fix.Session.sendToTarget(message, fix.SessionID(f"FIX.4.{name[-1]}", name, "VENUE"))


def trade(application, http):
    def post(path, **body):
        for name in NAMES:
            http.post(path.replace("ACME", name), json=body).raise_for_status()

    def send_all(*messages):
        sync = f"35=F|11=sync{len(application.seen[NAMES[0]])}|41=none"
        for name in NAMES:
            for fields in (*messages, sync):
                send(name, fields)
        application.wait_for(f"|{sync.split('|')[1]}|")

    application.wait_for("logon")
    send_all(
        "35=e|324=s|263=1|55=ACME",
        "35=V|262=m|263=1|264=0|265=1",
        "35=V|262=n|263=1|264=1|265=0",
        "35=V|262=n|263=1|264=1",
        "35=e|324=t|263=1|55=unlisted",
        new_order("bid", "buy", 200, "9.99", "59=A|1=ACC|47=P|109=FIRM|111=100"),
        new_order("ask", "sell", 100, "10.01", "59=M|18=f|9140=A"),
        new_order("hit", "sell", 100, "9.99", "59=3"),
        new_order("peg", "buy", 100, None, "40=P|18=M"),
        new_order("moc", "buy", 500, None, "40=5"),
        new_order("loc", "sell", 200, "9.95", "59=7"),
        new_order("bad", "buy", 100, "10.001", "9355=C|47=G"),
        "35=G|11=loc2|41=loc|38=300|44=9.95",
        "35=G|11=ask2|41=ask|38=100|44=10.02",
        "35=F|11=x|41=none",
        "35=H|11=moc",
        "35=PQ|22202=1|55=NONE",
        "35=PQ|22202=2",
        "35=R|131=q",
        new_order("fok", "buy", 100, "10.00", "59=4"),
        new_order("stop", "buy", 100, None, "40=3|18=G"),
        new_order("class", "buy", 100, "10.00", "55=BRK|65=B"),
        "35=AF|584=s|585=7",
        "35=AF|584=s|585=1|55=NONE",
        "35=q|11=q|530=1|55=BRK|65=B",
        "35=q|11=q|530=2",
        "35=g|335=t|263=1",
        "35=x|320=l|559=4",
        "35=x|320=l|559=0|55=NONE",
        new_order("rejected", "buy", 100, "10.00", "54=Z"),
    )
    for match in range(1, len(NAMES) + 1):
        http.post(f"/api/trades/{match}/break").raise_for_status()
    post("/api/symbols/ACME/bands", lower="9.00", upper="11.00")
    post("/api/symbols/ACME/halt")
    post("/api/symbols/ACME/resume")
    post("/api/clock", to="15:50:05")
    send_all(new_order("late", "buy", 100, "10.50", "59=7"), "35=F|11=y|41=moc")

    sessions = [fix.SessionID(f"FIX.4.{name[-1]}", name, "VENUE") for name in NAMES]
    post("/api/sessions/ACME/disconnect")
    for session in sessions:
        fix.Session.lookupSession(session).logout()  # stay away until the close is over
    post("/api/clock", to="16:00:00")
    for session in sessions:
        fix.Session.lookupSession(session).logon()
    application.wait_for("logon", 2)
    send_all()


def main(folder, fix_port, http_port):
    config = DEFAULTS.format(port=fix_port)
    for name in NAMES:
        dictionary = (RELEASED if name.startswith("OLD") else STOCK) / f"FIX{name[-2:]}.xml"
        if name[:-2] in DIALECTS:
            dictionary = Path(folder, f"{name}.xml")
            dictionary.write_text(dictionary_xml(int(name[-1]), DIALECTS[name[:-2]]))
        config += f"[SESSION]\nBeginString=FIX.4.{name[-1]}\nSenderCompID={name}\n"
        config += f"DataDictionary={dictionary}\n"
    Path(folder, "quickfix.cfg").write_text(config)
    settings, application = fix.SessionSettings(f"{folder}/quickfix.cfg"), Application()
    store = fix.MemoryStoreFactory()
    initiator = fix.SocketInitiator(application, store, settings)
    initiator.start()
    try:
        trade(application, httpx.Client(base_url=f"http://127.0.0.1:{http_port}", trust_env=False))
        print(json.dumps(application.seen), flush=True)
    except Exception:
        sys.excepthook(*sys.exc_info())
    os._exit(0)  # stopping an initiator takes seconds


if __name__ == "__main__":
    main(*sys.argv[1:])
