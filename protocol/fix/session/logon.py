"""Who gets in, and with which sequence numbers."""

from protocol.accounts import Account
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, frame, write
from protocol.fix.counterparty import Session, Sessions, route_to
from protocol.fix.dialect.definitions import COMP_ID, FIX_42, FIX_44, describe_fault
from protocol.fix.dialect.flavours import FLAVOURS
from protocol.fix.session.outbox import Outbox, restart_numbers


def describe_skew(message: Message, real_ns: int) -> str:
    if abs(message.time(tags.SENDING_TIME) - real_ns) <= tags.MOST_SKEW_NS:
        return ""
    return (
        f"SendingTime(52) is {message.text(tags.SENDING_TIME)}, over 120 s from the real time in "
        f"UTC, {write(b'%t', real_ns).decode()}"
    )


def describe_low_number(expected: int, number: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {number}"


def authenticate(message: Message, sessions: Sessions) -> Account | str:
    """The account of a valid Logon, or what is wrong with the message."""
    if message.fault != tags.NO_FAULT:
        return describe_fault(message)
    checks = (
        (message.type == b"A", "the first message must be a Logon"),
        (_has_our_version(message), "BeginString(8) must be FIX.4.2 or FIX.4.4"),
        (message.get(tags.TARGET_COMP_ID) == COMP_ID, "TargetCompID(56) must be INET"),
        (message.integer(tags.HEART_BT_INT) >= 0, "HeartBtInt(108) must not be negative"),
        (message.integer(tags.MSG_SEQ_NUM) > 0, "MsgSeqNum(34) must be at least 1"),
    )
    for passed, problem in checks:
        if not passed:
            return problem
    if skew := describe_skew(message, sessions.venue.real_ns):
        return skew
    name = message.text(tags.SENDER_COMP_ID)
    password = message.get(tags.PASSWORD) or message.get(tags.RAW_DATA)
    account = sessions.roster.authenticate(name, password)
    if account is None or (account.password and message.text(tags.USERNAME) not in ("", name)):
        return "unknown SenderCompID(49), or wrong Username(553) or password"
    return account


def explain_refusal(message: Message, problem: str, real_ns: int) -> bytes:
    """A Logout outside any session. An engine counts it, and would then find our next number too
    low, so only one that resets its numbers at each Logon is sent it."""
    if message.get(tags.RESET_SEQ_NUM_FLAG) != b"Y" or not _has_our_version(message):
        return b""
    route = route_to(message.text(tags.SENDER_COMP_ID))
    body = write(b"58=%s|", problem)
    return frame(message.get(tags.BEGIN_STRING), route, b"5", 1, real_ns, b"%b", body)


def check_numbers(message: Message, session: Session) -> str:
    """Why the session cannot carry on from this Logon, if it cannot."""
    if _starts_again(message, session):
        return ""
    if message.get(tags.BEGIN_STRING) != session.flavour.begin:
        version = session.flavour.begin.decode()
        return f"this session is in {version}: send ResetSeqNumFlag(141) to change its version"
    number, expected = message.integer(tags.MSG_SEQ_NUM), session.stream.next_in
    return describe_low_number(expected, number) if number < expected else ""


def answer(message: Message, session: Session, outbox: Outbox) -> bool:
    """Returns whether the session started again."""
    flavour = FLAVOURS[message.get(tags.BEGIN_STRING), session.account.vendor_tags]
    reports = []
    afresh = _starts_again(message, session)
    if afresh:
        reports = restart_numbers(session, flavour)
        session.forget_subscriptions()
    session.flavour = flavour
    session.logon_date = session.venue.market.day.date
    outbox.open()
    session.save()
    reset = b"Y" if message.get(tags.RESET_SEQ_NUM_FLAG) == b"Y" else b""
    session.send(b"A", write(b"98=0|108=%d|141=%s|", message.integer(tags.HEART_BT_INT), reset))
    if reports:
        outbox.hold()
        for type, body in reports:
            session.send(type, body)
    return afresh


def _starts_again(message: Message, session: Session) -> bool:
    if message.get(tags.RESET_SEQ_NUM_FLAG) == b"Y":
        return True
    is_new_day = session.logon_date != session.venue.market.day.date
    has_heard_nothing = session.stream.delivered == 0
    return is_new_day and (message.integer(tags.MSG_SEQ_NUM) == 1 or has_heard_nothing)


def _has_our_version(message: Message) -> bool:
    return message.get(tags.BEGIN_STRING) in (FIX_42, FIX_44)
