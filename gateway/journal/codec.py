"""Engine commands to bytes and back.

Orders, cancels and replaces have a binary form. Every other command, and any attribute of `Terms`
that has no place in the binary form, is JSON with named fields, so that the engine can gain either
without a change here. Names and `Terms` repeat, so each is written once,
into a numbered slot, and referred to from then on.
"""

import dataclasses
import json
from enum import Enum, StrEnum
from functools import cache
from typing import Any, Final, TypeVar, final

from librt.strings import BytesWriter

from engine.vocabulary import commands, trading_states
from engine.vocabulary import terms as attributes
from engine.vocabulary.commands import Advance, Cancel, Command, NewOrder, Procedure, Replace
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross, Display, Peg, SelfMatch, Side, Terms, TimeInForce
from gateway.journal.varint import Cursor, put_bytes, put_int, put_text

_NEW_ORDER: Final = 1
_CANCEL: Final = 2
_REPLACE: Final = 3
_NAMED: Final = 4

_MOST_SLOTS: Final = 1 << 15

_SIDES: Final[list[Side | None]] = [Side.BUY, Side.SELL, Side.SHORT, Side.SHORT_EXEMPT, None]
_REFUSE_REPRICE: Final[list[bool | None]] = [None, False, True]
# These fields hold a bare value. Any other enum is written with the name of its class.
_ENUM_FIELDS: Final[dict[str, type[StrEnum]]] = {
    "procedure": Procedure,
    "reason": Reason,
    "self_match": SelfMatch,
    "side": Side,
}

_VOCABULARY: Final = vars(commands) | vars(attributes) | vars(trading_states)
_BINARY_TERMS: Final = (
    "time_in_force cross display peg imbalance_only post_only supplemental retail "
    "intermarket_sweep trade_now peg_offset min_quantity max_floor expire_time refuse_reprice "
    "origin memo"
)
_NAMED_TERMS: Final[list[tuple[str, Any]]] = [
    (field.name, getattr(Terms(), field.name))
    for field in dataclasses.fields(Terms)
    if field.name not in _BINARY_TERMS.split()
]

_Key = TypeVar("_Key")


def fields_of(value: Any) -> dict[str, Any]:
    """The fields of a dataclass, one level deep."""
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}


@final
class _Last:
    def __init__(self) -> None:
        self.value: object = None
        self.slot = 0


@final
class Encoder:
    def __init__(self) -> None:
        self._names: dict[str, int] = {}
        self._terms: dict[Terms, int] = {}  # by identity
        # One order after another has the very same objects, whose slots then need no lookup.
        self._last_participant = _Last()
        self._last_symbol = _Last()
        self._last_terms = _Last()

    def put(self, out: BytesWriter, command: Command) -> None:
        if isinstance(command, NewOrder):
            self._put_head(out, _NEW_ORDER, command.participant, command.id, command.symbol)
            out.append(_side_code(command.side))
            put_int(out, command.quantity)
            put_int(out, command.price)
            self._put_terms(out, command.terms)
        elif isinstance(command, Cancel):
            self._put_head(out, _CANCEL, command.participant, command.id, command.symbol)
            out.append(_side_code(command.side))
            put_int(out, int(command.legitimate_error) | int(command.pend) << 1)
            put_int(out, command.shares)
            put_text(out, command.request_id)
        elif isinstance(command, Replace):
            self._put_replace(out, command)
        else:
            text = _advance(command.tasks) if isinstance(command, Advance) else ""
            out.append(_NAMED)
            self.put_name(out, type(command).__name__)
            put_text(out, text or _to_json(fields_of(command)))

    def put_name(self, out: BytesWriter, name: str) -> None:
        slot = self._names.get(name)
        if slot is None:
            self._last_participant.value = self._last_symbol.value = None  # slots may be reused
            put_int(out, _claim_slot(self._names, name))
            put_text(out, name)
        else:
            put_int(out, slot)

    def _put_head(
        self, out: BytesWriter, kind: int, participant: str, id: str, symbol: str
    ) -> None:
        out.append(kind)
        self._put_usual_name(out, participant, self._last_participant)
        put_text(out, id)
        self._put_usual_name(out, symbol, self._last_symbol)

    def _put_usual_name(self, out: BytesWriter, name: str, last: _Last) -> None:
        if name is not last.value:
            slot = self._names.get(name)
            if slot is None:
                self.put_name(out, name)
                return
            last.value, last.slot = name, slot
        put_int(out, last.slot)

    def _put_replace(self, out: BytesWriter, command: Replace) -> None:
        self._put_head(out, _REPLACE, command.participant, command.id, command.symbol)
        out.append(_side_code(command.side))
        given = [command.quantity is not None, command.price is not None, command.terms is not None]
        put_int(out, _bits([*given, command.legitimate_error, command.new_time, command.or_cancel]))
        put_text(out, command.new_id)
        if command.quantity is not None:
            put_int(out, command.quantity)
        if command.price is not None:
            put_int(out, command.price)
        if command.terms is not None:
            self._put_terms(out, command.terms)

    def _put_terms(self, out: BytesWriter, terms: Terms) -> None:
        last = self._last_terms
        if terms is not last.value:
            slot = self._terms.get(terms)
            if slot is None:
                last.value = None
                self._define_terms(out, terms)
                return
            last.value, last.slot = terms, slot
        put_int(out, last.slot)

    def _define_terms(self, out: BytesWriter, terms: Terms) -> None:
        put_int(out, _claim_slot(self._terms, terms))
        for word in (terms.time_in_force, terms.cross, terms.display, terms.peg):
            self.put_name(out, "" if word is None else str(word))
        flags = [terms.imbalance_only, terms.post_only, terms.supplemental, terms.retail]
        named = {n: getattr(terms, n) for n, usual in _NAMED_TERMS if getattr(terms, n) != usual}
        put_int(out, _bits([*flags, terms.intermarket_sweep, terms.trade_now, bool(named)]))
        for number in (terms.peg_offset, terms.min_quantity, terms.max_floor, terms.expire_time):
            put_int(out, number)
        out.append(_REFUSE_REPRICE.index(terms.refuse_reprice))
        self.put_name(out, terms.origin)
        put_bytes(out, terms.memo)
        if named:
            put_text(out, _to_json(named))


def _claim_slot(slots: dict[_Key, int], key: _Key) -> int:
    """Returns the slot's complement, which is negative: that says that a definition follows."""
    if len(slots) == _MOST_SLOTS:
        slots.clear()
    slots[key] = len(slots)
    return -len(slots)


def _side_code(side: Side | None) -> int:
    return 0 if side is Side.BUY else 1 if side is Side.SELL else _SIDES.index(side)


def _bits(flags: list[bool]) -> int:
    bits = 0
    for place, flag in enumerate(flags):
        bits |= int(flag) << place
    return bits


def _bit(bits: int, place: int) -> bool:
    return bits >> place & 1 == 1


@final
class Decoder:
    """Must be given a journal's commands and names in the order they were written."""

    def __init__(self) -> None:
        self._names: dict[int, str] = {}
        self._terms: dict[int, Terms] = {}

    def command(self, cursor: Cursor) -> Command:
        kind = cursor.byte()
        if kind == _NAMED:
            return _named_command(self.name(cursor), _from_json(cursor.text()))
        participant = self.name(cursor)
        id = cursor.text()
        symbol = self.name(cursor)
        side = _SIDES[cursor.byte()]
        if kind == _NEW_ORDER and side is not None:
            quantity = cursor.integer()
            price = cursor.integer()
            return NewOrder(participant, id, symbol, side, quantity, price, self._get_terms(cursor))
        flags = cursor.integer()
        if kind == _CANCEL:
            shares = cursor.integer()
            request_id, error, pend = cursor.text(), _bit(flags, 0), _bit(flags, 1)
            return Cancel(participant, id, shares, request_id, error, symbol, side, pend)
        if kind != _REPLACE:
            raise ValueError(f"command kind {kind} is unknown")
        return Replace(
            participant,
            id,
            cursor.text(),
            cursor.integer() if _bit(flags, 0) else None,
            cursor.integer() if _bit(flags, 1) else None,
            self._get_terms(cursor) if _bit(flags, 2) else None,
            _bit(flags, 3),
            symbol,
            side,
            _bit(flags, 4),
            _bit(flags, 5),
        )

    def name(self, cursor: Cursor) -> str:
        slot = cursor.integer()
        if slot < 0:
            slot = ~slot
            self._names[slot] = cursor.text()
        return self._names[slot]

    def _get_terms(self, cursor: Cursor) -> Terms:
        slot = cursor.integer()
        if slot < 0:
            slot = ~slot
            self._terms[slot] = self._define_terms(cursor)
        return self._terms[slot]

    def _define_terms(self, cursor: Cursor) -> Terms:
        time_in_force, cross, display, peg = [self.name(cursor) for _ in range(4)]
        flags = cursor.integer()
        peg_offset, min_quantity, max_floor, expire_time = [cursor.integer() for _ in range(4)]
        refuse_reprice = _REFUSE_REPRICE[cursor.byte()]
        origin, memo = self.name(cursor), cursor.counted()
        named = _from_json(cursor.text()) if _bit(flags, 6) else {}
        return Terms(
            time_in_force=TimeInForce(time_in_force),
            cross=Cross(cross) if cross else None,
            display=Display(display),
            peg=Peg(peg) if peg else None,
            peg_offset=peg_offset,
            imbalance_only=_bit(flags, 0),
            post_only=_bit(flags, 1),
            supplemental=_bit(flags, 2),
            retail=_bit(flags, 3),
            intermarket_sweep=_bit(flags, 4),
            trade_now=_bit(flags, 5),
            min_quantity=min_quantity,
            max_floor=max_floor,
            expire_time=expire_time,
            refuse_reprice=refuse_reprice,
            origin=origin,
            memo=memo,
            **named,
        )


def _named_command(name: str, fields: dict[str, Any]) -> Command:
    kind = getattr(commands, name, None)
    if not (isinstance(kind, type) and issubclass(kind, Command)):
        raise ValueError(f"command {name} is unknown")
    return kind(**fields)


@cache
def _advance(tasks: int | None) -> str:
    """It comes for each step of the clock."""
    return _to_json(fields_of(Advance(tasks)))


def _to_json(fields: dict[str, Any]) -> str:
    for key, value in fields.items():
        if isinstance(value, Enum) and type(value) is not _ENUM_FIELDS.get(key):
            fields[key] = {type(value).__name__: value.value}
    return json.dumps(fields)


def _from_json(text: str) -> dict[str, Any]:
    fields: dict[str, Any] = json.loads(text)
    for key, value in fields.items():
        if isinstance(value, dict):
            name, member = value.popitem()
            fields[key] = _VOCABULARY[name](member)
        elif isinstance(value, str) and key in _ENUM_FIELDS:
            fields[key] = _ENUM_FIELDS[key](value)
    return fields
