"""Who gets in, and with which sequence numbers."""

from typing import Final

from protocol.accounts import Account
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, frame, write
from protocol.fix.counterparty import Session, Sessions, flavour_for, head_to
from protocol.fix.dialect.definitions import describe_fault
from protocol.fix.dialect.dialects import DIALECTS, OURS
from protocol.fix.dialect.fields import name_of
from protocol.fix.dialect.flavours import Flavour, flavour_of
from protocol.fix.dialect.nasdaq import describe_excess
from protocol.fix.dialect.versions import FIX_42, VERSIONS
from protocol.fix.session.outbox import Outbox, restart_numbers

# For the first message, which is read again once its sender's dialect is known.
SCHEMA: Final = flavour_of(OURS.name, FIX_42, True).schema

_STRANGER: Final = Account(name="?")


def describe_skew(message: Message, wall_ns: int) -> str:
    if abs(message.time(tags.SENDING_TIME) - wall_ns) <= tags.MOST_SKEW_NS:
        return ""
    return (
        f"SendingTime(52) is {message.text(tags.SENDING_TIME)}, over 120 s from the real time in "
        f"UTC, {write(b'%t', wall_ns).decode()}"
    )


def describe_low_number(expected: int, number: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {number}"


def describe_stranger(message: Message, session: Session) -> tuple[int, int, str]:
    """The fault, tag and sentence, if a message is not from this session, or not from now. A field
    that is missing or malformed only earns a Reject, later."""
    for tag, name in ((tags.SENDER_COMP_ID, session.name), (tags.TARGET_COMP_ID, session.comp_id)):
        if message.text(tag) not in ("", name):
            return tags.COMP_ID_PROBLEM, tag, f"{name_of(tag)} must be {name}"
    sent_ns, fault = message.time(tags.SENDING_TIME), tags.SENDING_TIME_PROBLEM
    if sent_ns or message.fault == tags.NO_FAULT:
        if skew := describe_skew(message, session.venue.wall_ns):
            return fault, tags.SENDING_TIME, skew
        is_duplicate = message.get(tags.POSS_DUP_FLAG) == b"Y"
        if is_duplicate and message.time(tags.ORIG_SENDING_TIME) > sent_ns:
            return fault, tags.ORIG_SENDING_TIME, "OrigSendingTime(122) is after SendingTime(52)"
    return tags.NO_FAULT, 0, ""


def flavour_asked(message: Message, sessions: Sessions) -> Flavour:
    """That of a first message, as nearly as can be told if it is no valid Logon."""
    account = sessions.roster.find(message.text(tags.SENDER_COMP_ID)) or _STRANGER
    asked, begin = message.text(tags.DIALECT), message.get(tags.BEGIN_STRING)
    asked, begin = asked if asked in DIALECTS else "", begin if begin in VERSIONS else FIX_42
    return flavour_for(sessions.roster, account, asked, begin)


def authenticate(message: Message, sessions: Sessions) -> Account | str:
    """The account of a valid Logon, or what is wrong with the message."""
    begin, comp_id = message.get(tags.BEGIN_STRING), sessions.roster.comp_id
    versions = flavour_asked(message, sessions).dialect.versions
    if begin and begin not in versions:
        return f"BeginString(8) must be {b' or '.join(versions).decode()}"
    if message.fault != tags.NO_FAULT:
        return describe_fault(message)
    asked = message.text(tags.DIALECT)
    checks = (
        (message.type == b"A", "the first message must be a Logon"),
        (message.text(tags.TARGET_COMP_ID) == comp_id, f"TargetCompID(56) must be {comp_id}"),
        (message.integer(tags.HEART_BT_INT) >= 0, "HeartBtInt(108) must not be negative"),
        (message.integer(tags.MSG_SEQ_NUM) > 0, "MsgSeqNum(34) must be at least 1"),
        (not asked or asked in DIALECTS, f"Dialect(9902) must be one of {' '.join(DIALECTS)}"),
    )
    for passed, problem in checks:
        if not passed:
            return problem
    if skew := describe_skew(message, sessions.venue.wall_ns):
        return skew
    name = message.text(tags.SENDER_COMP_ID)
    password = message.get(tags.PASSWORD) or message.get(tags.RAW_DATA)
    account = sessions.roster.authenticate(name, password)
    if account is None or (account.password and message.text(tags.USERNAME) not in ("", name)):
        return "unknown SenderCompID(49), or wrong Username(553) or password"
    return account


def check_dialect(message: Message, flavour: Flavour) -> str:
    return describe_fault(message) or (describe_excess(message) if flavour.inet else "")


def check_numbers(message: Message, session: Session, flavour: Flavour) -> str:
    """Why the session cannot carry on from this Logon, if it cannot."""
    afresh = starts_again(message, session, flavour)
    if not afresh and flavour.begin != session.flavour.begin:
        version = session.flavour.begin.decode()
        return f"this session is in {version}: send ResetSeqNumFlag(141) to change its version"
    number, expected = message.integer(tags.MSG_SEQ_NUM), session.stream.next_in
    if not afresh and number < expected:
        hint = "; Nasdaq ignores ResetSeqNumFlag(141)" if flavour.inet else ""
        return describe_low_number(expected, number) + hint
    tag, next_out = tags.NEXT_EXPECTED_MSG_SEQ_NUM, 1 if afresh else session.stream.next_out
    if message.has(tag) and not 0 <= message.integer(tag) <= next_out:
        return f"{name_of(tag)} is {message.integer(tag)}, and our next number is {next_out}"
    return ""


def starts_again(message: Message, session: Session, flavour: Flavour) -> bool:
    if message.get(tags.RESET_SEQ_NUM_FLAG) == b"Y":
        return True
    is_new_day = session.logon_date != session.venue.market.day.date
    is_over = is_new_day or session.flavour.begin not in flavour.dialect.versions
    return is_over and (message.integer(tags.MSG_SEQ_NUM) == 1 or session.stream.delivered == 0)


def cause(text: str) -> bytes:
    """The body of a Logout."""
    return write(b"58=%s|", text)


def lone_logout(message: Message, problem: str, sessions: Sessions) -> bytes:
    """Outside any session, and so numbered 1, in whichever version of FIX they spoke."""
    name, begin = message.text(tags.SENDER_COMP_ID), message.get(tags.BEGIN_STRING)
    head = head_to(sessions.roster.comp_id, name, begin)
    head.stamp(sessions.venue.wall_ns)
    return frame(
        head, b"5", 1, b"%b%b", flavour_asked(message, sessions).route_back(message), cause(problem)
    )


def answer(message: Message, session: Session, flavour: Flavour, outbox: Outbox) -> bool:
    """Returns whether the session started again."""
    reports = []
    afresh = starts_again(message, session, flavour)
    if afresh:
        reports = restart_numbers(session, flavour)
        session.forget_subscriptions()
    session.speak(flavour)
    session.logon_date = session.venue.market.day.date
    outbox.open()
    session.save()
    stream, number, next_in = session.stream, session.stream.next_out, ""
    if message.has(tags.NEXT_EXPECTED_MSG_SEQ_NUM):
        next_in = str(stream.next_in + int(message.integer(tags.MSG_SEQ_NUM) == stream.next_in))
    reset = b"Y" if message.get(tags.RESET_SEQ_NUM_FLAG) == b"Y" else b""
    body = write(b"98=0|108=%d|141=%s|789=%s|", message.integer(tags.HEART_BT_INT), reset, next_in)
    session.reply(message, b"A", body)
    if 0 < message.integer(tags.NEXT_EXPECTED_MSG_SEQ_NUM) < number:
        outbox.resend(message.integer(tags.NEXT_EXPECTED_MSG_SEQ_NUM), number)
    if reports:
        outbox.hold()
        for type, body in reports:
            session.send(type, body)
    return afresh
