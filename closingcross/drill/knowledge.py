"""What a client can know, going by the messages that have reached it."""

import re
from calendar import timegm
from contextlib import suppress
from dataclasses import dataclass

from engine.vocabulary.times import SECOND
from gateway.faults.cues import REQUESTS, Subject
from gateway.faults.framing import Message, number_in
from gateway.faults.line import Fate, Passage
from protocol.fix.application.orders import join_symbol

_SENDING_TIME = re.compile(r"(\d{4})(\d\d)(\d\d)-(\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))?")
_FIX_TERMS = ("55", "65", "54", "38", "40", "44", "59", "9140", "9355")


@dataclass(frozen=True, eq=False)
class Request:
    """An order, a cancel or a replace, in any protocol."""

    passage: Passage
    subject: Subject
    id: str  # that it uses up; an OUCH cancel has none
    target: str  # the id of the order that it is for
    symbol: str  # of a new order
    terms: tuple[str, ...]
    may_repeat: bool  # the protocol lets it be sent twice, and the venue acts on it once
    sent_ns: int  # at the latest


def read_request(passage: Passage, message: Message) -> Request | None:
    subject, fields = message.subject, message.fields
    if subject is None or subject not in REQUESTS:
        return None
    if passage.line.protocol == "fix":
        id, target = fields.get("11", ""), fields.get("41", "")
        symbol = join_symbol(fields.get("55", ""), fields.get("65", ""))
        terms = tuple(fields.get(tag, "") for tag in _FIX_TERMS)
        may_repeat = "Y" in (fields.get("43"), fields.get("97"))
        sent_ns = min(passage.wall_ns, _latest_meaning(fields.get("52", "")) or passage.wall_ns)
        return Request(passage, subject, id, target, symbol, terms, may_repeat, sent_ns)
    id, target = fields.get("id", ""), fields.get("previous_id", "")
    if subject is not Subject.ORDER and not target:
        id, target = "", id
    terms = tuple(value for name, value in fields.items() if not name.endswith("id"))
    symbol = fields.get("symbol", "")
    return Request(passage, subject, id, target, symbol, terms, True, passage.wall_ns)


def _latest_meaning(sending_time: str) -> int:
    """The end of the second or millisecond that it names, or zero."""
    if found := _SENDING_TIME.fullmatch(sending_time):
        with suppress(ValueError):
            seconds = timegm(tuple(map(int, found.groups()[:6])))
            return seconds * SECOND + int((found[7] or "").ljust(9, "9"))
    return 0


class Gaps:
    """The venue's numbers that the client has not had whole."""

    def __init__(self) -> None:
        self.missing: dict[int, Passage | None] = {}  # None if it was made while it was away
        self.shown_by: Passage | None = None  # the first message after them
        self.forfeited: dict[str, list[Passage]] = {}  # reports lost to a reset, by order
        self._highest: int | None = None

    def see(self, passage: Passage, message: Message) -> None:
        is_fix, number = passage.line.protocol == "fix", message.number
        if message.type == "A":
            self._logged_on(passage, message, is_fix)
        if not number or self._highest is None:
            return
        self._skip_to(number, passage)
        # No number in a SoupBinTCP packet shows that the one before it was dropped.
        if passage.fate is Fate.PASSED or (passage.fate is Fate.DROPPED and not is_fix):
            self._arrived(passage, message)
        elif number > self._highest:
            self.missing[number] = passage
        self._highest = max(self._highest, number)

    def _logged_on(self, passage: Passage, message: Message, is_fix: bool) -> None:
        first = message.number if is_fix else number_in(message.fields, "sequence")
        if is_fix and first == 1:
            for lost in self.missing.values():
                if lost and lost.message and lost.message.subject:
                    self.forfeited.setdefault(id_in(lost.message), []).append(lost)
            self.forfeited = {id: [*lost, passage] for id, lost in self.forfeited.items()}
            self.missing.clear()
            self._highest = None
        if self._highest is None:
            self._highest = first - 1
        self._skip_to(first, passage)

    def _skip_to(self, number: int, passage: Passage) -> None:
        assert self._highest is not None
        self.missing.update(dict.fromkeys(range(self._highest + 1, number)))
        self._highest = max(self._highest, number - 1)
        if self.shown_by is None and passage.fate is Fate.PASSED and self.is_open_before(number):
            self.shown_by = passage

    def _arrived(self, passage: Passage, message: Message) -> None:
        end = number_in(message.fields, "36") if message.type == "4" else message.number + 1
        for number in range(message.number, end):
            self.missing.pop(number, None)
        if not self.missing:
            self.shown_by = None
        if message.fields.get("20") == "3" or message.fields.get("150") == "I":  # its status
            self.forfeited.pop(id_in(message), None)

    def is_open_before(self, number: int) -> bool:
        return next(iter(self.missing), number) < number


def id_in(report: Message) -> str:
    return report.fields.get("11") or report.fields.get("id", "")


class Orders:
    """The client's orders, each under the first id of its chain."""

    def __init__(self) -> None:
        self.entered: dict[str, Request] = {}
        self.done: dict[str, Passage] = {}  # the report that said so
        self._first_id: dict[str, str] = {}
        self._leaves: dict[str, int] = {}

    def first_id(self, id: str) -> str:
        return self._first_id.get(id, "")

    def asked(self, request: Request) -> None:
        if request.id:
            is_new = request.subject is Subject.ORDER
            self._first_id[request.id] = request.id if is_new else self.first_id(request.target)
            if is_new:
                self.entered[request.id] = request

    def told(self, passage: Passage, report: Message) -> None:
        id, fields = id_in(report), report.fields
        order = self.first_id(id)
        if not order or report.type == "9" or self._is_a_copy(order, report):
            return
        shares = number_in(fields, "shares")
        if report.type == "rejected" or fields.get("150") == "8":
            # Otherwise it is of a replace, or of a second order with this id.
            leaves = self._leaves.get(order, 0) if id == order else -1
        elif report.type == "8":
            leaves = number_in(fields, "151")
        elif report.type in ("accepted", "replaced", "modified"):
            leaves = shares
        elif report.type in ("executed", "canceled", "aiq_canceled"):
            leaves = self._leaves.get(order, 0) - shares
        else:
            return
        if leaves >= 0:
            self._leaves[order] = leaves
        if leaves == 0:
            self.done.setdefault(order, passage)

    def _is_a_copy(self, order: str, report: Message) -> bool:
        """A drop copy names its owner in 115, where a reply has the request's 128."""
        request = self.entered[order].passage.message
        return report.fields.get("115") not in (None, request and request.fields.get("128"))
