"""One connection: cuts its bytes into messages, waits for a Logon, then holds a `Conversation`."""

from typing import Final, final

from engine.vocabulary.times import SECOND
from protocol.fix.application.dispatch import Entry
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, Scanner, write
from protocol.fix.counterparty import Session, Sessions
from protocol.fix.dialect.definitions import SCHEMA, describe_fault, without_secrets
from protocol.fix.session import logon
from protocol.fix.session.conversation import Conversation
from protocol.seam import Link, Peer

_LOGON_TIMEOUT_NS: Final = 10 * SECOND
_FULLY_LOGGED: Final = 10  # garbled messages; after these, only every ten-thousandth


@final
class Connection(Peer):
    def __init__(self, link: Link, sessions: Sessions, entry: Entry) -> None:
        self.link = link
        self.venue = link.venue
        self.sessions = sessions
        self.entry = entry
        self.scanner = Scanner(SCHEMA)
        self.logon_due_ns = self.venue.real_ns + _LOGON_TIMEOUT_NS
        self.conversation: Conversation | None = None
        self.garbled = 0

    def receive(self, data: bytes) -> None:
        if self.link.closing:
            return
        self.scanner.feed(data)
        while not self.link.closing:
            message = self.scanner.next()
            if message is None:
                break
            if self.conversation is None:
                self._log_on(message)
            elif not self.conversation.receive(message):
                self._drop(message, self.conversation)
        if self.conversation is not None and self.conversation.session.unsaved:
            self.conversation.session.save()

    def tick(self) -> None:
        if self.conversation is not None:
            self.conversation.tick()
        elif self.venue.real_ns >= self.logon_due_ns and not self.link.closing:
            self._refuse("", f"no Logon within {_LOGON_TIMEOUT_NS // SECOND} s")

    def is_behind(self) -> bool:
        return self.conversation is not None and self.conversation.is_behind()

    def catch_up(self) -> bool:
        return self.conversation is not None and self.conversation.catch_up()

    def stop(self, reason: str) -> None:
        if self.conversation is None:
            self.link.close()
        else:
            self.conversation.stop(reason)

    def lost(self) -> None:
        if self.conversation is not None:
            self.conversation.close("the connection was lost")

    def _log_on(self, message: Message) -> None:
        account = logon.authenticate(message, self.sessions)
        if isinstance(account, str):
            self.link.write(logon.explain_refusal(message, account, self.venue.real_ns))
            self._refuse(message.text(tags.SENDER_COMP_ID)[:64], account)
            return
        session = self.sessions.of(account)
        if not _make_way(session):
            self._refuse(session.name, "it is logged on already")
            return
        session.remember(True, without_secrets(message))
        if problem := logon.check_numbers(message, session):
            self.link.write(session.send(b"5", write(b"58=%s|", problem)))
            self._refuse(session.name, problem)
            return
        self.venue.log("fix_logon", participant=session.name, address=self.link.address)
        session.peer = self
        self.conversation = Conversation(session, self.link, self.entry)
        self.conversation.log_on(message)

    def _refuse(self, name: str, why: str) -> None:
        self.sessions.logons_refused += 1
        self.venue.log("fix_logon_refused", participant=name, address=self.link.address, why=why)
        self.link.close()

    def _drop(self, message: Message, conversation: Conversation) -> None:
        self.sessions.garbled += 1
        self.garbled += 1
        why = describe_fault(message)
        if self.garbled <= _FULLY_LOGGED or self.garbled % 10_000 == 0:
            name = conversation.session.name
            self.venue.log("fix_garbled", participant=name, why=why, count=self.garbled)
        if message.fault == tags.TOO_LONG:
            conversation.log_out(why)


def disconnect(session: Session, why: str) -> bool:
    """With no Logout, as if the line had failed."""
    conversation = _conversation_of(session)
    if conversation is not None:
        conversation.close(why)
    return conversation is not None


def _make_way(session: Session) -> bool:
    """A connection that is only saying goodbye does not keep a new one out."""
    conversation = _conversation_of(session)
    if conversation is not None and conversation.is_live():
        return False
    disconnect(session, "it logged on again")
    return True


def _conversation_of(session: Session) -> Conversation | None:
    return session.peer.conversation if isinstance(session.peer, Connection) else None
