"""The session layer from Logon to Logout: sequence numbers, rejects and heartbeats.

    LIVE --we log out--> AWAITING_LOGOUT --they do--> CLOSING --any resend is out--> CLOSED

If they log out first, LIVE goes to CLOSING; a time-out or a lost line goes from anywhere to CLOSED.
A message takes two steps. `_examine` checks, as it arrives, who sent it and when, and its number.
`_take` acts on it when that number comes up, which after a gap is later. A routine message,
which is in its turn and has nothing wrong with it, skips both, and routine orders come in runs.
"""

from enum import Enum
from typing import Final, final

from engine.vocabulary.times import SECOND
from protocol.fix.application.dispatch import Entry
from protocol.fix.application.orders import MEMO_TAGS
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, Scanner, write
from protocol.fix.counterparty import Session
from protocol.fix.dialect.definitions import SECRET_TAGS, describe_fault, without_secrets
from protocol.fix.dialect.flavours import Flavour
from protocol.fix.dialect.nasdaq import LONGEST_TEXT
from protocol.fix.session import logon
from protocol.fix.session.gap import MOST_HELD, MOST_HELD_BYTES, Gap
from protocol.fix.session.heartbeats import Heartbeats
from protocol.fix.session.outbox import Outbox
from protocol.seam import Link

_LOGOUT_TIMEOUT_NS: Final = 2 * SECOND

# A routine message has the first three of these, with the session's values, and no others.
_ENVELOPE: Final[tuple[int, ...]] = (
    tags.BEGIN_STRING,
    tags.SENDER_COMP_ID,
    tags.TARGET_COMP_ID,
    tags.POSS_DUP_FLAG,
    tags.POSS_RESEND,
    *SECRET_TAGS,
)


class _State(Enum):
    LIVE = 1
    AWAITING_LOGOUT = 2
    CLOSING = 3
    CLOSED = 4


@final
class Conversation:
    def __init__(self, session: Session, link: Link, scanner: Scanner, entry: Entry) -> None:
        self.session = session
        self.stream = session.stream
        self.venue = session.venue
        self.link = link
        self.scanner = scanner
        self.entry = entry
        self.outbox = Outbox(session, link)
        self.gap = Gap(session)
        self.state = _State.LIVE
        self.heartbeats = Heartbeats(session, self.outbox)
        self.close_due_ns = 0
        self.farewell = ""  # why we logged out
        self.venue_is_stopping = False

    def is_live(self) -> bool:
        return self.state is _State.LIVE

    def is_in_step(self) -> bool:
        """Whether it is live, and neither side is waiting for a resend."""
        return self.is_live() and not self.gap.is_open() and not self.outbox.is_behind()

    def log_on(self, message: Message, flavour: Flavour) -> None:
        self.session.link = self.link
        envelope = message.pick(_ENVELOPE[:3])
        self.scanner.expect(flavour.schema, _ENVELOPE, envelope, MEMO_TAGS + flavour.routing)
        self.heartbeats.interval_ns = message.integer(tags.HEART_BT_INT) * SECOND
        self.gap = Gap(self.session)
        afresh = logon.answer(message, self.session, flavour, self.outbox)
        self.entry.logged_on(self.session)
        if afresh:
            self.entry.statuses.greet(self.session)
        if message.has(tags.NEXT_EXPECTED_MSG_SEQ_NUM):
            self.gap.expect(message.integer(tags.MSG_SEQ_NUM))
        self._count_served(message.integer(tags.MSG_SEQ_NUM))

    def heard(self) -> None:
        if self.is_live():
            self.heartbeats.heard()

    def take_orders(self) -> None:
        """Those routine orders that come next. Nasdaq's checks need the whole message."""
        session, stream = self.session, self.stream
        while self.is_live() and not self.gap.is_open() and not session.flavour.inet:
            orders = self.scanner.orders(stream.next_in, self.venue.wall_ns)
            if len(orders) == 0:
                return
            self.heartbeats.heard()
            for order in orders:
                if self.link.closing:
                    return
                session.remember(True, order[0])
                stream.next_in += 1
                stream.touch()
                self.entry.routine_order(session, order)

    def receive(self, message: Message) -> bool:
        """False if the message is garbled."""
        is_routine = self.scanner.is_routine(message, self.stream.next_in, self.venue.wall_ns)
        if not is_routine and message.fault >= tags.GARBLED:
            return False
        self.heard()
        if is_routine and self.is_live():
            self.session.remember(True, message.raw)
            self._count()
            self._act(message, maybe_seen=False)
        else:
            self.session.remember(True, without_secrets(message))
            self._examine(message, message.integer(tags.MSG_SEQ_NUM))
        if self.gap.is_open():
            self._take_held()
        return True

    def tick(self) -> None:
        if self.is_live():
            self.gap.tick()
            if not self.heartbeats.tick():
                self.close("it was silent for 2.4 heartbeat intervals")
        elif self.venue.real_ns >= self.close_due_ns:
            self.close(self.farewell)

    def is_behind(self) -> bool:
        return self.state is not _State.CLOSED and self.outbox.is_behind()

    def catch_up(self) -> bool:
        behind = self.state is not _State.CLOSED and self.outbox.catch_up()
        if self.state is _State.CLOSING and not behind:
            self.close(self.farewell)
        return behind

    def stop(self, reason: str) -> None:
        self.venue_is_stopping = True
        self.log_out(reason)

    def log_out(self, text: str, request: Message | None = None) -> None:
        if self.state is _State.LIVE:
            route = b"" if request is None else self.session.flavour.route_back(request)
            self.session.send(b"5", route + logon.cause(text))
            self.outbox.pause()
            self.state = _State.AWAITING_LOGOUT
            self.farewell = text or "it logged out"
            self.close_due_ns = self.venue.real_ns + _LOGOUT_TIMEOUT_NS

    def close(self, why: str) -> None:
        if self.state is _State.CLOSED:
            return
        self.state = _State.CLOSED
        self.session.peer = self.session.link = self.stream.link = None
        self.link.close()
        self.venue.log("fix_disconnect", participant=self.session.name, why=self.farewell or why)
        self.entry.disconnected(self.session, self.venue_is_stopping)

    def _examine(self, message: Message, number: int) -> None:
        type = message.type
        if self.state is not _State.LIVE:
            self._wind_down(message, number)
        elif number <= 0 and not message.get(tags.MSG_SEQ_NUM).startswith(b"0"):
            self.log_out("MsgSeqNum(34) is missing or is not a number")
        elif not self._is_authentic(message):
            self._count_if_due(number)
        elif type == b"A" and message.get(tags.POSS_DUP_FLAG) != b"Y":
            self._log_on_again(message)
        elif type == b"4" and message.get(tags.GAP_FILL_FLAG) != b"Y":
            if self._is_well_formed(message):
                self._move_to_new_number(message)
        elif number == self.stream.next_in:
            self._take(message)
        elif type == b"2" and message.fault == tags.NO_FAULT:
            self._resend(message)  # first, or two sides with gaps would wait for each other
            self._count_served(number)
        elif number < self.stream.next_in:
            self._too_low(message, number)
        elif type == b"5":
            self._answer_logout(message)
        else:
            self._hold(number, message)

    def _is_authentic(self, message: Message) -> bool:
        """Logs out if not."""
        begin = self.session.flavour.begin
        if message.get(tags.BEGIN_STRING) != begin:
            self.log_out(f"Incorrect BeginString(8): expected {begin.decode()}")
            return False
        fault, tag, text = logon.describe_stranger(message, self.session)
        if text:
            self.session.reject(message, fault, tag, text)
            self.log_out(text, message)
        return not text

    def _is_well_formed(self, message: Message) -> bool:
        """Sends a Reject if not."""
        fault, tag, text = message.fault, message.fault_tag, describe_fault(message)
        is_duplicate = message.get(tags.POSS_DUP_FLAG) == b"Y" and message.type != b"4"
        if not text and is_duplicate and not message.has(tags.ORIG_SENDING_TIME):
            fault, tag = tags.MISSING_TAG, tags.ORIG_SENDING_TIME
            text = "OrigSendingTime(122) is required with PossDupFlag(43)"
        if text:
            self.session.reject(message, fault, tag, text)
        return not text

    def _too_low(self, message: Message, number: int) -> None:
        if message.get(tags.POSS_DUP_FLAG) != b"Y":
            self.log_out(logon.describe_low_number(self.stream.next_in, number), message)
        elif not message.has(tags.ORIG_SENDING_TIME):
            self._is_well_formed(message)

    def _hold(self, number: int, message: Message | None) -> None:
        if self.is_live() and not self.gap.hold(number, message):
            self.log_out(
                f"over {MOST_HELD} messages or {MOST_HELD_BYTES >> 20} MiB are waiting for "
                f"MsgSeqNum {self.stream.next_in}"
            )

    def _take_held(self) -> None:
        while self.is_live() and (raw := self.gap.release()) is not None:
            if raw:
                self._take(Message(self.session.flavour.schema, raw))
            else:
                self._count()

    def _take(self, message: Message) -> None:
        self._count()
        if self._is_well_formed(message):
            flags = (message.get(tags.POSS_DUP_FLAG), message.get(tags.POSS_RESEND))
            self._act(message, b"Y" in flags)

    def _act(self, message: Message, maybe_seen: bool) -> None:
        type = message.type
        limits_text = self.session.flavour.inet and type == b"D"
        if limits_text and len(message.get(tags.TEXT)) > LONGEST_TEXT:
            self.log_out(f"Text(58) is over {LONGEST_TEXT} bytes", message)
            self._answer_logout(message)
        elif not self.entry.handle(self.session, message, type, maybe_seen) and type != b"0":
            self._act_in_session(message, type)

    def _act_in_session(self, message: Message, type: bytes) -> None:
        if type == b"1":
            self.session.reply(message, b"0", write(b"112=%s|", message.get(tags.TEST_REQ_ID)))
        elif type == b"2":
            self._resend(message)
        elif type == b"4":
            self._reset_in_turn(message)
        elif type == b"5":
            self._answer_logout(message)
        elif type == b"A":
            if message.get(tags.POSS_DUP_FLAG) != b"Y":
                self._log_on_again(message)
        elif type == b"3" or type == b"j":
            number, text = message.integer(tags.REF_SEQ_NUM), message.text(tags.TEXT)[:200]
            self.venue.log("fix_rejected", participant=self.session.name, number=number, text=text)
        else:
            self.entry.turn_down(self.session, message)

    def _count(self) -> None:
        if self.gap.is_open():
            self.gap.skip_to(self.stream.next_in + 1)
        else:
            self.stream.next_in += 1
            self.stream.touch()

    def _count_if_due(self, number: int) -> None:
        if number == self.stream.next_in:
            self._count()

    def _count_served(self, number: int) -> None:
        if number > self.stream.next_in:
            self._hold(number, None)
        self._count_if_due(number)

    def _reset_in_turn(self, message: Message) -> None:
        if message.get(tags.GAP_FILL_FLAG) != b"Y":
            self.stream.next_in -= 1  # a hard reset uses no number
        self._move_to_new_number(message)

    def _move_to_new_number(self, message: Message) -> None:
        number, expected = message.integer(tags.NEW_SEQ_NO), self.stream.next_in
        if number >= expected:
            self.gap.skip_to(number)
        else:
            text = f"NewSeqNo(36) is {number}, and numbers cannot go back from {expected}"
            self.session.reject(message, tags.BAD_VALUE, tags.NEW_SEQ_NO, text)

    def _resend(self, message: Message) -> None:
        first, last = message.integer(tags.BEGIN_SEQ_NO), message.integer(tags.END_SEQ_NO)
        if first < 1:
            text = "BeginSeqNo(7) must be at least 1"
            self.session.reject(message, tags.BAD_VALUE, tags.BEGIN_SEQ_NO, text)
        elif last != 0 and last < first:
            text = "EndSeqNo(16) is before BeginSeqNo(7)"
            self.session.reject(message, tags.BAD_VALUE, tags.END_SEQ_NO, text)
        elif not self.outbox.resend(first, last):
            self.log_out("too many ResendRequests are waiting to be served")

    def _log_on_again(self, message: Message) -> None:
        """Engines that stay connected from day to day reset their numbers this way."""
        resets = message.get(tags.RESET_SEQ_NUM_FLAG) == b"Y"
        is_valid = message.fault == tags.NO_FAULT and message.integer(tags.HEART_BT_INT) >= 0
        if not resets:
            self.close("it sent a second Logon")
        elif not is_valid or message.integer(tags.MSG_SEQ_NUM) != 1:
            self.log_out("to reset a live session, send a valid Logon numbered 1", message)
        elif problem := logon.check_numbers(message, self.session, self.session.flavour):
            self.log_out(problem, message)
        else:
            self.log_on(message, self.session.flavour)

    def _answer_logout(self, message: Message) -> None:
        self.log_out("", message)
        self.state = _State.CLOSING
        self.catch_up()

    def _wind_down(self, message: Message, number: int) -> None:
        """After our Logout an order is not taken, and so not counted: we ask for it next time."""
        if message.type in (b"0", b"1", b"2", b"5"):
            self._count_if_due(number)
        if message.type == b"5":
            self._answer_logout(message)
        elif message.type == b"2" and message.fault == tags.NO_FAULT:
            self._resend(message)
