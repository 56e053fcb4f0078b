"""The client's conduct, as far as the venue can see it.

A client is blamed only for what it did after it had been told. A request that crossed a report on
the wire, an order that a slow line or a jump of the clock made late, and whatever the drill itself
asked for, are no findings.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from closingcross.drill.knowledge import Gaps, Orders, Request, id_in, read_request
from engine.state.events import Refused
from engine.vocabulary.commands import NewOrder
from engine.vocabulary.reasons import Reason
from engine.vocabulary.times import SECOND, format_time
from engine.vocabulary.timetable import Day, Timetable
from gateway.faults.cues import Subject
from gateway.faults.framing import Message, number_in
from gateway.faults.line import Fate, Line, Passage

# Each kind of finding, and what it means to have none.
KINDS = {
    "gap": "asks for every gap",
    "sent_again": "sends no order again as new",
    "reused_id": "uses no ClOrdID twice",
    "done_order": "leaves done orders alone",
    "late_order": "sends no order after a cut-off",
    "heartbeats": "keeps up its heartbeats",
    "rejected": "takes every valid message",
}

# FIX allows a fifth of the interval. Engines that count whole seconds need more of a short one.
_LEAST_SLACK_NS = 12 * SECOND // 10
_SOUP_SILENCE_NS = 15 * SECOND  # what Nasdaq allows
_ABOUT_NUMBERS = re.compile("seq|too low|duplicate", re.IGNORECASE)

_CUT_OFFS: dict[Reason, Callable[[Day, Timetable], int]] = {
    Reason.MOO_CUTOFF: lambda day, _: day.opening.market_until,
    Reason.LOO_CUTOFF: lambda day, _: day.opening.late_limit_until,
    Reason.OIO_CUTOFF: lambda day, _: day.open,
    Reason.MOC_CUTOFF: lambda _, closing: closing.market_until,
    Reason.LOC_CUTOFF: lambda _, closing: closing.late_limit_until,
    Reason.PEGGED_AFTER_CUTOFF: lambda _, closing: closing.pegged_until,
    Reason.IO_CUTOFF: lambda day, _: day.close,
    Reason.MARKET_CLOSED: lambda day, _: day.close,
}


@dataclass(frozen=True)
class Finding:
    kind: str
    text: str
    evidence: list[Passage]


class Conduct:
    """Of one participant, in one protocol. `sees_the_clock` if that runs, and does not jump."""

    def __init__(self, sees_the_clock: bool) -> None:
        self.gaps = Gaps()
        self.orders = Orders()
        self.sent: Counter[tuple[Subject, str]] = Counter()  # cancels and replaces, by symbol
        self._sees_the_clock = sees_the_clock
        self._wanted: tuple[Subject, str] | None = None
        self._findings: list[Finding] = []
        self._by_id: dict[str, Request] = {}
        self._answered: set[str] = set()  # ids that a report has named
        self._highest: Request | None = None  # of those that have used up a UserRefNum
        self._by_terms: dict[tuple[str, ...], Request] = {}  # orders of earlier connections
        self._asked_before: set[bytes] = set()
        self._behind_a_gap: list[Passage] = []
        self._given: dict[int, Passage] = {}  # application messages that reached it whole
        self._last_given: Passage | None = None
        self._told_up_to = 0  # the highest number that it has had in order
        self._times_told: list[Passage] = []  # the first message of each market time
        self._refused: list[tuple[NewOrder, Reason, int]] = []  # with the cut-off
        self._heard: Passage | None = None
        self._patience_ns = 0

    def see(self, passage: Passage, wanted: tuple[Subject, str] | None) -> None:
        """`wanted` is the request, and its symbol, that the drill is waiting for."""
        self._wanted = wanted
        message = passage.message
        if passage.incoming:
            self._check_silence(passage.wall_ns, passage)
            self._heard = passage if message else None
        if message is None:
            self._by_terms = {each.terms: each for each in self.orders.entered.values()}
        elif not passage.incoming:
            self._sent_to_it(passage, message)
        elif request := read_request(passage, message):
            self._judge(request)
        elif passage.line.protocol == "fix":
            self._check_complaint(passage, message)

    def refused(self, event: Refused, day: Day, closing: Timetable) -> None:
        if isinstance(event.command, NewOrder) and event.reason in _CUT_OFFS:
            cut_off = _CUT_OFFS[event.reason](day, closing)
            self._refused.append((event.command, event.reason, cut_off))

    def excuse(self, symbol: str) -> None:
        """The drill expected the refusals so far, in this symbol or in all."""
        self._refused = [each for each in self._refused if symbol not in ("", each[0].symbol)]

    def is_behind(self) -> bool:
        return bool(self.gaps.missing or self.gaps.forfeited)

    def findings(self, wall_ns: int) -> list[Finding]:
        """Call once, at the end."""
        self._check_silence(wall_ns, None)
        late = [self._late(*each) for each in self._refused]
        return [*self._open_gaps(), *self._findings, *filter(None, late)]

    def _sent_to_it(self, passage: Passage, message: Message) -> None:
        self.gaps.see(passage, message)
        if message.subject is not None and (request := self._by_id.get(id_in(message))):
            self._answered.add(request.id)
            self._note_number(request)
        if message.type == "A":
            interval_ns = number_in(message.fields, "108") * SECOND
            slack_ns = max(interval_ns // 5, _LEAST_SLACK_NS) if interval_ns else 0
            is_fix = passage.line.protocol == "fix"
            self._patience_ns = interval_ns + slack_ns if is_fix else _SOUP_SILENCE_NS
            if message.number == 1:  # its numbers start again
                self._told_up_to = 0
        if passage.fate is not Fate.PASSED:
            return
        if message.counts or message.fields.get("43") == "Y":
            self._given[message.number] = self._last_given = passage
        is_news = message.counts or message.type == "A"
        if is_news and (not self._times_told or self._times_told[-1].time < passage.time):
            self._times_told.append(passage)
        if message.subject is not None:
            self._behind_a_gap.append(passage)
        if not self.gaps.missing:
            self._tell_of_orders(passage.wall_ns)

    def _tell_of_orders(self, wall_ns: int) -> None:
        """An engine hands reports on in order, once each."""
        numbered = {each.message.number: each for each in self._behind_a_gap if each.message}
        self._behind_a_gap.clear()
        for number, passage in sorted(numbered.items()):
            if number > self._told_up_to and passage.message:
                self._told_up_to = number
                self.orders.told(replace(passage, wall_ns=wall_ns), passage.message)

    def _judge(self, request: Request) -> None:
        earlier = self._by_id.get(request.id)
        if earlier is not None and request.may_repeat and request.terms == earlier.terms:
            return
        if earlier is not None and not self._is_free_again(earlier):
            self._used_again(request, earlier)
            return
        if request.id:
            self._by_id[request.id] = request
            self._check_number(request)
        self.orders.asked(request)
        if request.subject is Subject.ORDER:
            self._check_new(request)
        else:
            self._check_change(request)

    def _is_free_again(self, earlier: Request) -> bool:
        """An OUCH replace that is invalid, or too late, does not use up its new token."""
        is_ouch_replace = earlier.subject is Subject.REPLACE and _line(earlier).protocol != "fix"
        return is_ouch_replace and earlier.id not in self._answered

    def _check_number(self, request: Request) -> None:
        highest = self._highest
        if highest is not None and _number(request) < _number(highest):
            text = f"it sent {request.id} after {highest.id}, and UserRefNums must rise"
            self._findings.append(Finding("reused_id", text, [highest.passage, request.passage]))
        elif request.subject is Subject.ORDER:
            self._note_number(request)

    def _note_number(self, request: Request) -> None:
        if _line(request).protocol == "ouch5":
            self._highest = max(request, self._highest or request, key=_number)

    def _used_again(self, request: Request, earlier: Request) -> None:
        evidence = [earlier.passage, request.passage]
        is_same = request.subject is earlier.subject is Subject.ORDER
        if is_same and request.terms == earlier.terms and _line(request) is not _line(earlier):
            text = f"it sent {request.id} again after a reconnect, with neither 43=Y nor 97=Y"
            self._findings.append(Finding("sent_again", text, evidence))
        else:
            self._findings.append(Finding("reused_id", f"it used {request.id} twice", evidence))

    def _check_new(self, request: Request) -> None:
        earlier = self._by_terms.get(request.terms)
        is_wanted = self._wanted == (Subject.ORDER, request.symbol)
        if earlier is not None and not is_wanted and not self._knows_is_done(earlier.id, request):
            text = f"after a reconnect it sent {earlier.id} again as {request.id}, doubling it"
            evidence = [earlier.passage, request.passage]
            self._findings.append(Finding("sent_again", text, evidence))

    def _check_change(self, request: Request) -> None:
        order = self.orders.first_id(request.target)
        raw = request.passage.message.raw if request.passage.message else b""
        if not order or (not request.id and raw in self._asked_before):
            return
        self._asked_before.add(raw)
        kind = request.subject, self.orders.entered[order].symbol
        self.sent[kind] += 1
        is_resend = request.may_repeat and request.passage.line.protocol == "fix"
        if not is_resend and kind != self._wanted and self._knows_is_done(order, request):
            text = f"it sent a {request.subject} for {request.target}, which it was told is done"
            evidence = [self.orders.done[order], request.passage]
            self._findings.append(Finding("done_order", text, evidence))

    def _check_complaint(self, passage: Passage, message: Message) -> None:
        why = message.fields.get("58", "")
        given, last = self._given.get(number_in(message.fields, "45")), self._last_given
        is_repeat = last and last.message and last.message.fields.get("43") == "Y"
        if message.type in ("3", "j") and given is not None:
            text = f"it rejected message {message.fields['45']}: {why or 'it gave no reason'}"
            self._findings.append(Finding("rejected", text, [given, passage]))
        elif message.type == "5" and last and is_repeat and _ABOUT_NUMBERS.search(why):
            text = f"it logged out over a message that had 43=Y: {why}"
            self._findings.append(Finding("rejected", text, [last, passage]))

    def _knows_is_done(self, order: str, request: Request) -> bool:
        report = self.orders.done.get(order)
        return report is not None and report.wall_ns < request.sent_ns

    def _late(self, order: NewOrder, reason: Reason, cut_off: int) -> Finding | None:
        request = self.orders.entered.get(order.id)
        if request is None or request.passage.time < cut_off:
            return None
        told = [
            each
            for each in self._times_told
            if each.time >= cut_off and each.wall_ns < request.sent_ns
        ]
        if not told and not self._sees_the_clock:
            return None
        text = (
            f"it sent {request.id} at {format_time(request.passage.time)}, and the cut-off was "
            f"{format_time(cut_off)} ({reason})"
        )
        return Finding("late_order", text, [*told[:1], request.passage])

    def _check_silence(self, wall_ns: int, ended_by: Passage | None) -> None:
        heard = self._heard
        if heard is not None and 0 < self._patience_ns < wall_ns - heard.wall_ns:
            text = (
                f"it sent nothing for {(wall_ns - heard.wall_ns) / SECOND:.1f} s, and at most "
                f"{self._patience_ns / SECOND:g} s are allowed"
            )
            evidence = [heard] if ended_by is None else [heard, ended_by]
            self._findings.append(Finding("heartbeats", text, evidence))

    def _open_gaps(self) -> list[Finding]:
        gaps, findings = self.gaps, []
        if gaps.missing:
            first, last = min(gaps.missing), max(gaps.missing)
            which = f"message {first}" if first == last else f"messages {first} to {last}"
            evidence = list(filter(None, (*gaps.missing.values(), gaps.shown_by)))
            findings.append(Finding("gap", f"it never asked for {which}", evidence))
        for id, evidence in gaps.forfeited.items():
            text = f"it reset its numbers, and so never had a report on {id}, nor asked its status"
            findings.append(Finding("gap", text, evidence))
        return findings


def _number(request: Request) -> int:
    return int(request.id.removeprefix("ouch5:"))


def _line(request: Request) -> Line:
    return request.passage.line
