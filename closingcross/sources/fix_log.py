"""FIX logs as engines write them: any text around a message, any separator, both directions.

Only the requests are replayed. Lengths and checksums are not checked, as logs are often edited.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from closingcross.sources.days import Calendar, next_day
from closingcross.sources.problems import Problems
from closingcross.sources.row import OVERNIGHT, Row, Source
from closingcross.sources.scenario.columns import DEFAULT_PARTICIPANT
from closingcross.sources.table import Lines
from engine.market import Market
from engine.vocabulary.commands import Command, Invalid
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.times import MINUTE, SECOND
from protocol.errors import InputError
from protocol.fix.application.mass_cancel import read_mass_cancel
from protocol.fix.application.orders import OrderReader, invalid, symbol_of
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message
from protocol.fix.dialect import definitions

_START = re.compile(
    r"(?<![0-9])8=FIXT?\.[0-9]\.[0-9](\\x01|\\u0001|\\001|\\1|[^0-9\n]{1,5})(?=[0-9]+=)"
)
_OUR_EXEC_ID = re.compile(b"\x0117=E[1-9][0-9]*\x01")  # tells our venue under another CompID
_LIKE_A_REQUEST = re.compile(r"(?i)(?<![0-9])35=[DFG]\W.{0,200}[0-9]=")
_SKIPPED = "a request that is no well-formed FIX message is skipped, and so are any more"
_TRANSACT_TIME = 60
_MASS_CANCELS = (b"PQ", b"q")
_REQUESTS = (b"D", b"F", b"G", *_MASS_CANCELS)
_REPORTS = (b"8", b"9")
# Lists, multileg orders and crosses, which the venue does not take.
_OTHER_REQUESTS = (b"E", b"K", b"AB", b"AC", b"s", b"t", b"u")
_SYMBOL = re.compile("(?<=\x01[56]5=)[^\x01]*[a-z][^\x01]*")


class _Request(NamedTuple):
    day: date
    time: int
    line: int
    number: int
    message: Message


def looks_like_fix(lines: Iterable[str]) -> bool:
    return any(map(_START.search, lines))


class FixLog(Source):
    """Read twice, like a scenario, since logs of several sessions are often joined end to end."""

    def __init__(self, file: str, lines: Lines, calendar: Calendar, prefix: str = "") -> None:
        super().__init__(file)
        self._lines = lines
        self._calendar = calendar
        self._prefix = prefix
        self._problems = Problems()
        self._market_times = self._find_market_times()
        self._in_order = True
        last: _Request | None = None
        for request in self._requests():
            self._in_order &= last is None or request[:2] >= last[:2]
            self.date = min(request.day, self.date or request.day)
            last = request
        self._problems.raise_any()
        if last is None:
            self.warnings.append(f"{file} has no orders, cancels or replaces (35=D, F or G)")

    def rows(self, market: Market) -> Iterator[Row]:
        reader = OrderReader()
        day, time = self.date, 0
        seen: set[tuple[str, ...]] = set()  # at this time: both ends of a session log each message
        for request in self._requests() if self._in_order else sorted(self._requests()):
            self.rows_read += 1
            if request.day != day:
                change = next_day(self._calendar, market, request.day, self.file, request.line)
                yield Row(OVERNIGHT, change, request.line)
            if (request.day, request.time) != (day, time):
                day, time = request.day, request.time
                seen.clear()
            identity = tuple(f"{tag}={value!r}" for tag, value in request.message.fields())
            command = None if identity in seen else self._command(reader, request, market)
            seen.add(identity)
            if command is not None:
                yield Row(time, command, request.line)

    def _command(self, reader: OrderReader, request: _Request, market: Market) -> Command | None:
        """None for a resent request that has been seen."""
        message = request.message
        name = self._prefix + (message.text(tags.SENDER_COMP_ID) or DEFAULT_PARTICIPANT)
        id = message.text(tags.CL_ORD_ID)
        ids = market.participants[name].ids if name in market.participants else {}
        if id in ids and "Y" in (message.text(tags.POSS_DUP_FLAG), message.text(tags.POSS_RESEND)):
            return None
        if fault := definitions.describe_fault(message):
            return Invalid(name, id, symbol_of(message), Reason.BAD_REQUEST, fault)
        if message.type in _MASS_CANCELS:
            read = read_mass_cancel(message, name)
            if isinstance(read, Refusal):
                return invalid(message, name, read)
            return replace(read, origin="")  # it takes those from other files too
        order = ids.get(message.text(tags.ORIG_CL_ORD_ID))
        midnight_ns = self._calendar.midnight_ns(request.day)
        return reader.command(message, name, midnight_ns, order and order.terms)

    def _requests(self) -> Iterator[_Request]:
        messages = self._messages(_REQUESTS + _OTHER_REQUESTS)
        for number, (line, column, message) in enumerate(messages):
            too_old = message.type == b"q" and message.raw < b"8=FIX.4.3"
            if message.type in _OTHER_REQUESTS or too_old:
                self._warn_once(
                    line, f"35={message.type.decode()} is not simulated, and is skipped"
                )
                continue
            sent, made = message.time(tags.SENDING_TIME), message.time(_TRANSACT_TIME)
            request = message.text(tags.SENDER_COMP_ID), message.text(tags.CL_ORD_ID)
            finer = sent if sent - sent % SECOND == made else made
            real_ns = self._market_times.get(request) or finer or sent
            if not real_ns:
                cause = "it has no TransactTime(60) or SendingTime(52) like 20180601-19:45:00"
                self._note(line, column, cause)
                continue
            yield _Request(*self._calendar.in_new_york(real_ns), line, number, message)

    def _find_market_times(self) -> dict[tuple[str, str], int]:
        """A client of our venue stamps real time; only the answers show the market's."""
        times: dict[tuple[str, str], int] = {}
        venues = {"INET"}
        for _, _, report in self._messages(_REPORTS):
            sent, made = report.time(tags.SENDING_TIME), report.time(_TRANSACT_TIME)
            sender = report.text(tags.SENDER_COMP_ID)
            if _OUR_EXEC_ID.search(report.raw):
                venues.add(sender)
            ours = sender in venues and not report.has(tags.POSS_DUP_FLAG)
            if ours and sent and made and abs(sent - made) > MINUTE:
                times.setdefault(
                    (report.text(tags.TARGET_COMP_ID), report.text(tags.CL_ORD_ID)), made
                )
        return times

    def _messages(self, types: tuple[bytes, ...]) -> Iterator[tuple[int, int, Message]]:
        """Each with its line and column."""
        for line, column, text in _placed(self._lines()):
            starts = list(_START.finditer(text))
            if not starts and _LIKE_A_REQUEST.search(text):
                self._warn_once(line, _SKIPPED)
            for start, after in zip(starts, [*starts[1:], None], strict=False):
                body = text[start.start() : after and after.start()].rstrip()
                body = _separator(start[1]).sub("\x01", body)
                body, trailer, _ = body.partition("\x0110=")
                body, in_lower_case = _SYMBOL.subn(lambda symbol: symbol[0].upper(), body)
                message = definitions.parse(body.rstrip("\x01").encode() + b"\x01")
                if not message.type.isalnum() and _LIKE_A_REQUEST.search(body):
                    self._warn_once(line, _SKIPPED)
                if message.type not in types:
                    continue
                if message.type in _REQUESTS and not trailer and "\x019=" in body:
                    self._note(line, column + start.start(), "it is cut off before CheckSum(10)")
                    continue
                if message.type in _REQUESTS and in_lower_case:
                    self._warn_once(line, "Symbol(55) is read in capitals; a venue takes no other")
                yield line, column + start.start(), message

    def _warn_once(self, line: int, cause: str) -> None:
        if not any(warning.endswith(cause) for warning in self.warnings):
            self.warnings.append(f"{self.file}, line {line}: {cause}")

    def _note(self, line: int, column: int, cause: str) -> None:
        self._problems.add(InputError(f"{self.file}, line {line}, column {column}: {cause}"))


@lru_cache(maxsize=16)
def _separator(mark: str) -> re.Pattern[str]:
    """Before a field, so not in a text. An edit may have doubled it, or left spaces round it."""
    return re.compile(rf"(?: {{0,8}}{re.escape(mark)}){{1,8}} {{0,8}}(?=[0-9]+=|$)")


def _placed(lines: Iterable[str]) -> Iterator[tuple[int, int, str]]:
    """With the line and column that each starts at: a very long line comes in pieces."""
    line, column = 1, 1
    for text in lines:
        yield line, column, text
        line, column = (line + 1, 1) if text.endswith("\n") else (line, column + len(text))
