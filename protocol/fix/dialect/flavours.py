"""How one session talks: a dialect, in a version of FIX, with or without vendor tags."""

from functools import cache
from typing import Final, final

from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, Schema, write
from protocol.fix.dialect.definitions import join_fields, parse, schema_tables
from protocol.fix.dialect.dialects import DIALECTS
from protocol.fix.dialect.fields import FIELDS
from protocol.fix.dialect.layouts import ROUTING, SESSION_MESSAGES, roles
from protocol.fix.dialect.versions import FIX_42, VERSIONS

SYMBOL_TAGS: Final[tuple[int, ...]] = (tags.SYMBOL, tags.SYMBOL_SFX)

_FIRST_VENDOR_TAG: Final = 5000
_MOST_ECHOES: Final = 4096


@final
class Echo:
    """What comes back in every message about an order or a subscription, ready to be written."""

    def __init__(self, route: bytes, spelling: bytes, terms: bytes) -> None:
        self.route = route  # the end of the header
        self.spelling = spelling  # of a symbol that was sent as a root and a suffix
        self.terms = terms
        self.fields = spelling + terms

    def symbol(self, name: str) -> str:
        """For Symbol(55), unless `fields` have it."""
        return "" if len(self.spelling) > 0 else name

    def routed(self, route: bytes) -> "Echo":
        """For the answer to a request that came by another route, if it did."""
        return Echo(route or self.route, self.spelling, self.terms)


@final
class Flavour:
    def __init__(self, dialect: str, begin: bytes, vendor_tags: bool) -> None:
        self.dialect = DIALECTS[dialect]
        self.begin = begin
        self.is_42 = begin == FIX_42
        self.vendor_tags = vendor_tags
        self.inet: bool = self.dialect.inet
        self.routing: tuple[int, ...] = tuple(ROUTING) if self.dialect.standard_header else ()
        self.schema = Schema(*schema_tables(self.dialect, begin))
        self._version = VERSIONS[begin]
        self._requests = {type.encode() for type in self.dialect.requests if self.knows(type)}
        self._replies = {
            type.encode(): set(roles(layout.fields)) - self._version.lacks
            for type, layout in (SESSION_MESSAGES | self.dialect.replies).items()
            if self.knows(type) and (vendor_tags or type != "PR")
        }
        self._values = {
            tag: set(self.dialect.values(tag)) - set(self.dialect.unechoed.get(tag, ""))
            for tag, field in FIELDS.items()
            if field.values
        }
        if not vendor_tags:
            self._values = {tag: set(values) for tag, values in self._version.values.items()}
        self._echoes: dict[bytes, Echo] = {}
        self._last_memo, self._last_echo = b"", self._find_echo(b"")
        # What the commonest reports say, written once.
        self.cancels: dict[str, bytes] = {}  # by the sentence
        self.accepted = self.codes(b"0", b"0", b"0")
        self.partly_filled = self.codes(b"0", b"1" if self.is_42 else b"F", b"1")
        self.filled = self.codes(b"0", b"2" if self.is_42 else b"F", b"2")
        self.rest_filled = self.codes(b"0", b"2" if self.is_42 else b"F", b"4")  # after a break

    def codes(self, trans_type: bytes, exec_type: bytes, status: bytes) -> bytes:
        """FIX 4.4 has no ExecTransType(20)."""
        return write(b"20=%s|150=%s|39=%s|", trans_type if self.is_42 else b"", exec_type, status)

    def knows(self, type: str) -> bool:
        """Whether this version of FIX has such a MsgType."""
        return type in self._version.types

    def takes(self, type: bytes) -> bool:
        return type in self._requests

    def sends(self, type: bytes) -> bool:
        return type in self._replies

    def reject_reason(self, fault: int) -> str:
        """FIX 4.2 has no SessionRejectReason(373) above 11."""
        if fault > tags.INVALID_MSG_TYPE and self.is_42:
            if self.dialect.standard_header or self.inet:
                return ""
            if not self.vendor_tags:
                return str(tags.BAD_VALUE)
        return str(fault)

    def route_back(self, request: Message) -> bytes:
        return self.echo(request.pick(self.routing)).route if self.routing else b""

    def memo_of(self, request: Message) -> bytes:
        """What to `echo` to a subscription."""
        is_spelled = request.has(tags.SYMBOL_SFX) and request.get(tags.SYMBOL) != b"*"
        return request.pick(self.routing + (SYMBOL_TAGS if is_spelled else ()))

    def echo(self, memo: bytes) -> Echo:
        if memo is not self._last_memo:
            self._last_memo, self._last_echo = memo, self._find_echo(memo)
        return self._last_echo

    def _find_echo(self, memo: bytes) -> Echo:
        echo = self._echoes.get(memo)
        if echo is None:
            if len(self._echoes) >= _MOST_ECHOES:
                self._echoes.clear()
            fields = parse(memo).fields()
            echo = self._echoes[memo] = Echo(
                join_fields([(ROUTING[tag], it) for tag, it in fields if tag in self.routing]),
                self.keep(b"8", [field for field in fields if field[0] in SYMBOL_TAGS], False),
                self.keep(b"8", [field for field in fields if field[0] not in SYMBOL_TAGS]),
            )
        return echo

    def keep(self, type: bytes, fields: list[tuple[int, bytes]], defaults: bool = True) -> bytes:
        """Those fields that a reply of this type can have, so that it passes validation."""
        known = self._replies[type]
        if defaults and type == b"8":
            given = dict(fields)
            fields = fields + [it for it in self.dialect.defaults.items() if it[0] not in given]
        return join_fields([it for it in fields if it[0] in known and self._fits(it[0], it[1])])

    def _fits(self, tag: int, value: bytes) -> bool:
        if tag >= _FIRST_VENDOR_TAG and not self.vendor_tags:
            return False
        return (
            tag not in self._values or set(value.decode("latin-1").split(" ")) <= self._values[tag]
        )

    def translate(self, report: bytes) -> bytes:
        """An ExecutionReport that was written for the other version of FIX."""
        fields = dict(parse(report).fields())
        exec_type, status = fields[tags.EXEC_TYPE], fields[tags.ORD_STATUS]
        if self.is_42:
            fields[tags.EXEC_TRANS_TYPE] = {b"H": b"1", b"I": b"3"}.get(exec_type, b"0")
            exec_type = {b"F": status, b"H": b"2", b"I": status}.get(exec_type, exec_type)
        else:
            exec_type = b"F" if exec_type in (b"1", b"2") else exec_type
            exec_type = {b"1": b"H", b"3": b"I"}.get(fields.pop(tags.EXEC_TRANS_TYPE), exec_type)
            fields[tags.ORD_STATUS] = b"0" if status == b"5" else status
        fields[tags.EXEC_TYPE] = exec_type
        route = join_fields([(tag, value) for tag, value in fields.items() if tag in ROUTING])
        return route + self.keep(b"8", list(fields.items()))


@cache
def flavour_of(dialect: str, begin: bytes, vendor_tags: bool) -> Flavour:
    return Flavour(dialect, begin, vendor_tags)
