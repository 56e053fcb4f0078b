"""How what we send differs between FIX 4.2 and 4.4, with and without vendor tags."""

from typing import Final, final

from protocol.fix.codec import tags
from protocol.fix.codec.wire import write
from protocol.fix.dialect.definitions import FIX_42, FIX_44, join_fields, parse

_FIRST_VENDOR_TAG: Final = 5000
_MOST_ECHOES: Final = 4096

# Of the values that reports echo, those that the stock dictionary has, where it lacks any.
_STOCK_VALUES: Final[dict[bytes, dict[int, bytes]]] = {
    FIX_42: {
        tags.EXEC_INST: b" BIMNPR",
        tags.CAPACITY: b"ABCDEFHIJKLMNOPRSTUWXYZ",
        tags.TIME_IN_FORCE: b"012356",
    },
    FIX_44: {
        tags.EXEC_INST: b" BIMNPQRb",
        tags.ORD_TYPE: b"12P",
        tags.CAPACITY: b"",
        tags.TIME_IN_FORCE: b"0123567",
        tags.CLIENT_ID: b"",
    },
}

_TYPES_OF_42: Final = "0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm"
_LETTERS: Final = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_KNOWN_TYPES: Final = {
    FIX_42: [*_TYPES_OF_42, "PR"],
    FIX_44: [*_TYPES_OF_42, "PR", *"nopqrstuvwxyz"]
    + ["A" + letter for letter in _LETTERS]
    + ["B" + letter for letter in _LETTERS[:8]],
}


@final
class Flavour:
    def __init__(self, begin: bytes, vendor_tags: bool) -> None:
        self.begin = begin
        self.is_42 = begin == FIX_42
        self.vendor_tags = vendor_tags
        self._echoes: dict[bytes, bytes] = {}
        # What the commonest reports say, written once. A fill's are by OrdStatus(39).
        self.accepted = self.codes(b"0", b"0", b"0") + b"32=0\x0131=0\x01"
        self.filled = {
            status: self.codes(b"0", exec_type if self.is_42 else b"F", status)
            for status, exec_type in ((b"1", b"1"), (b"2", b"2"), (b"4", b"2"))
        }

    def codes(self, trans_type: bytes, exec_type: bytes, status: bytes) -> bytes:
        """FIX 4.4 has no ExecTransType(20)."""
        return write(b"20=%s|150=%s|39=%s|", trans_type if self.is_42 else b"", exec_type, status)

    def knows(self, type: bytes) -> bool:
        """Whether this version of FIX has such a MsgType."""
        return type.decode("latin-1") in _KNOWN_TYPES[self.begin]

    def reject_reason(self, fault: int) -> int:
        """Stock FIX 4.2 has no SessionRejectReason(373) above 11."""
        if fault > tags.INVALID_MSG_TYPE and self.is_42 and not self.vendor_tags:
            return tags.BAD_VALUE
        return fault

    def echo(self, memo: bytes) -> bytes:
        """`keep`, cached."""
        if self.vendor_tags:
            return memo
        echo = self._echoes.get(memo)
        if echo is None:
            if len(self._echoes) >= _MOST_ECHOES:
                self._echoes.clear()
            echo = self._echoes[memo] = self.keep(memo)
        return echo

    def keep(self, fields: bytes) -> bytes:
        """Those of a report's fields that this flavour has."""
        if self.vendor_tags:
            return fields
        stock = _STOCK_VALUES[self.begin]
        return join_fields(
            [
                (tag, value)
                for tag, value in parse(fields).fields()
                if tag < _FIRST_VENDOR_TAG and not value.strip(stock.get(tag, value))
            ]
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
        return self.keep(join_fields(list(fields.items())))


FLAVOURS: Final = {
    (begin, vendor_tags): Flavour(begin, vendor_tags)
    for begin in (FIX_42, FIX_44)
    for vendor_tags in (True, False)
}
