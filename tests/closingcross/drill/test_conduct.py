"""For each finding, a client that fails for that reason and no other; and the innocent cases."""

import time

import pytest

from closingcross.drill.conduct import KINDS
from tests.closingcross.drill.clients import FixClient, Ouch5Client, OuchClient, drill, failed
from tests.protocol.fix.trader import timestamp
from tests.protocol.ouch import wire50
from tests.protocol.soup import wire


class SkipsGaps(FixClient):
    def on_gap(self, message):
        self.take(message)


class ResetsAtEachLogon(FixClient):
    def log_on(self):
        self.next_in = self.next_out = 1
        self.send("A", "98=0|108=30|141=Y|554=s3cret")


class LogsInAtTheEnd(OuchClient):
    def log_on(self):
        self.writer.write(wire.login(self.name, sequence=0))


class SendsAgainUnderItsId(FixClient):
    def log_on(self):
        super().log_on()
        if self.logons == 2:
            self.buy(1)


class SendsAgainUnderANewToken(OuchClient):
    def log_on(self):
        super().log_on()
        if self.logons == 2:
            self.buy(2)


class ReusesItsId(FixClient):
    def on_report(self, report):
        if report["150"] == "2":
            self.task = "LIMIT", "9.00"
            self.buy(1)


class ReusesItsToken(OuchClient):
    def on_report(self, type):
        if type == "A":
            self.buy(1, quantity=100)


class CountsDownwards(Ouch5Client):
    def buy(self, id):
        super().buy(50)
        super().buy(49)


class CancelsAfterTheFill(FixClient):
    def on_report(self, report):
        if report.get("150") == "2":
            self.cancel()


class CancelsTheLeftover(Ouch5Client):
    def on_report(self, type):
        if type == "C":
            self.cancel()


class TriesAgain(FixClient):
    def on_report(self, report):
        if len(self.reports) == 1:
            self.buy(next(self.ids))


class SendsNoHeartbeats(FixClient):
    interval = 1


class RejectsOurTags(FixClient):
    def on_report(self, report):
        if "9882" in report:
            self.send("3", f"45={report['34']}|58=Invalid tag number")


class LeavesOverADuplicate(FixClient):
    def on_repeat(self, message):
        self.comes_back = False
        self.send("5", "58=MsgSeqNum too low")


FAULTY = [
    (SkipsGaps, "lost-fill", "gap", ["< (dropped) 35=8|34=3|", "|150=2|", "< 35=1|34=4|"]),
    (ResetsAtEachLogon, "lost-acknowledgement", "gap", ["< (cut off) 35=8|", "|141=Y"]),
    (LogsInAtTheEnd, "disconnect-in-fills", "gap", ["< (cut off) executed ", "shares=200"]),
    (SendsAgainUnderItsId, "disconnect-in-fills", "sent_again", ["> 35=D|34=2|", "> 35=D|34=4|"]),
    (SendsAgainUnderANewToken, "disconnect-in-fills", "sent_again", ["id=ouch:1", "id=ouch:2"]),
    (ReusesItsId, "ordinary-close", "reused_id", ["|40=1|59=7", "|40=2|44=9.00"]),
    (ReusesItsToken, "ordinary-close", "reused_id", ["shares=500", "shares=100"]),
    (CountsDownwards, "ordinary-close", "reused_id", ["id=ouch5:50", "id=ouch5:49"]),
    (CancelsAfterTheFill, "ordinary-close", "done_order", ["|150=2|", "> 35=F|"]),
    (CancelsTheLeftover, "partial-fill", "done_order", ["< canceled ", "> cancel "]),
    (TriesAgain, "moc-cutoff", "late_order", ["15:55:00 < 35=8|", "> 35=D|34=3|"]),
    (SendsNoHeartbeats, "silent-venue", "heartbeats", ["> 35=D|", "the connection ended"]),
    (RejectsOurTags, "ordinary-close", "rejected", ["|9882=C|", "> 35=3|"]),
    (LeavesOverADuplicate, "duplicate-fill", "rejected", ["|43=Y|", "> 35=5|"]),
]


@pytest.mark.parametrize(("client", "name", "kind", "shown"), FAULTY)
def test_a_faulty_client_fails_for_its_reason_alone(client, name, kind, shown):
    verdict = drill(name, client())
    assert failed(verdict) == [kind], verdict.failures()
    detail = verdict.failures()[0].detail
    assert [text for text in shown if text not in detail] == [], detail
    assert "s3cret" not in detail


def test_every_finding_has_a_faulty_client():
    assert {kind for _, _, kind, _ in FAULTY} == KINDS.keys()


class SendsAgainAsAPossibleResend(FixClient):
    def log_on(self):
        super().log_on()
        if self.logons == 2:
            self.buy(1, more="97=Y|")


class SendsItsTokenAgain(OuchClient):
    def log_on(self):
        super().log_on()
        if self.logons == 2:
            self.buy(1)


class ResetsAndAsksForStatus(ResetsAtEachLogon):
    def log_on(self):
        super().log_on()
        if self.logons == 2:
            self.send("H", "11=1")


class CancelCrossesTheFill(CancelsAfterTheFill):
    def now(self):
        return timestamp(time.time_ns() - 60 * 10**9)


class OrderWasOnItsWay(TriesAgain):
    now = CancelCrossesTheFill.now


@pytest.mark.parametrize(
    ("client", "name"),
    [
        (SendsAgainAsAPossibleResend, "lost-acknowledgement"),
        (SendsItsTokenAgain, "lost-acknowledgement"),
        (ResetsAndAsksForStatus, "lost-acknowledgement"),
        (CancelCrossesTheFill, "ordinary-close"),
        (OrderWasOnItsWay, "moc-cutoff"),
    ],
)
def test_what_the_protocol_allows_or_the_client_could_not_know_is_no_finding(client, name):
    assert drill(name, client()).failures() == []


class ReusesTheNumberOfAnInvalidReplace(Ouch5Client):
    def buy(self, id):
        super().buy(1)
        self.send(wire50.replace(1, 2, 0, "10.00"))
        super().buy(2)


def test_an_invalid_ouch_replace_leaves_its_number_free(tmp_path):
    (tmp_path / "mine.csv").write_text(
        "time,action,symbol,side,qty,price,type,count\n15:45,await,ACME,buy,500,10.00,limit,2\n"
    )
    assert drill(tmp_path / "mine.csv", ReusesTheNumberOfAnInvalidReplace()).failures() == []


def test_a_client_that_never_comes_back_for_its_fills_has_a_gap(tmp_path):
    (tmp_path / "mine.csv").write_text(
        "time,action,symbol,side,qty,type,fault,after\n"
        "15:45,await\n15:45,fault,,,,,disconnect,1\n15:45,await,ACME,buy,500,moc\n"
    )
    client = FixClient()
    client.comes_back = False
    [gap] = drill(tmp_path / "mine.csv", client, timeout=1).failures()
    assert gap.failure == "it never asked for message 3"
