"""NewOrderSingle, OrderCancelRequest and OrderCancelReplaceRequest as engine commands.

An order's type is spread over a dozen tags, which seldom differ from one order to the next. Their
raw bytes are the key of a cache of `Terms`, and, as `Terms.memo`, what each report echoes.
"""

from dataclasses import replace
from typing import Final, final

from engine.vocabulary.commands import Cancel, Command, Invalid, NewOrder, Replace
from engine.vocabulary.prices import DOLLAR, format_price
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross, Display, Peg, Side, Terms, TimeInForce
from engine.vocabulary.times import DAY
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.dialect.definitions import FIELDS, join_fields, name_of, parse

ORIGIN: Final = "fix"

SIDES: Final = {b"1": Side.BUY, b"2": Side.SELL, b"5": Side.SHORT, b"6": Side.SHORT_EXEMPT}
SIDE_CODES: Final = {side: code for code, side in SIDES.items()}

TERMS_TAGS: Final[tuple[int, ...]] = (
    tags.ORD_TYPE,
    tags.TIME_IN_FORCE,
    tags.EXEC_INST,
    tags.DISPLAY_INST,
    tags.CROSS_TRADE_FLAG,
    tags.MIN_QTY,
    tags.MAX_FLOOR,
    tags.PEG_DIFFERENCE,
    tags.EXPIRE_TIME,
    tags.REFUSE_REPRICE,
    tags.ACCOUNT,
    tags.CAPACITY,
    tags.CLIENT_ID,
)

_ON_CLOSE: Final[dict[str, object]] = {"time_in_force": TimeInForce.IOC, "cross": Cross.CLOSING}
_HIDDEN: Final[dict[str, object]] = {"display": Display.HIDDEN}
_MIDPOINT: Final[dict[str, object]] = {"display": Display.HIDDEN, "peg": Peg.MIDPOINT}

# What each value sets in `Terms`. One that the dialect lists and this does not is unsupported.
_MEANINGS: Final[dict[int, dict[str, dict[str, object]]]] = {
    tags.ORD_TYPE: {"1": {}, "2": {}, "P": {}, "5": _ON_CLOSE, "B": _ON_CLOSE},
    tags.TIME_IN_FORCE: {
        "0": {},
        "5": {"time_in_force": TimeInForce.SDAY},
        "1": {"time_in_force": TimeInForce.SDAY},
        "A": {"time_in_force": TimeInForce.SDAY},
        "2": {"time_in_force": TimeInForce.IOC, "cross": Cross.OPENING},
        "7": _ON_CLOSE,
        "3": {"time_in_force": TimeInForce.IOC},
        "6": {"time_in_force": TimeInForce.SHEX},
        "C": {"time_in_force": TimeInForce.MGTC},
        "M": {"time_in_force": TimeInForce.SGTC},
        "G": {"time_in_force": TimeInForce.GTMC},
    },
    tags.CROSS_TRADE_FLAG: {
        "O": {"cross": Cross.OPENING},
        "C": {"cross": Cross.CLOSING},
        "S": {"supplemental": True},
    },
    tags.DISPLAY_INST: {
        "Y": {},
        "A": {"display": Display.PRICE_TO_DISPLAY},
        "N": _HIDDEN,
        "I": {"imbalance_only": True},
        "P": {"post_only": True},
        "L": {"display": Display.PRICE_TO_DISPLAY, "post_only": True},
        "M": _MIDPOINT,
        "W": _MIDPOINT | {"post_only": True},
        "m": _MIDPOINT | {"trade_now": True},
        "n": _HIDDEN | {"trade_now": True},
        "O": {"retail": True},
        "T": {"retail": True},
    },
    tags.EXEC_INST: {
        "N": {},
        "M": {"peg": Peg.MIDPOINT},
        "P": {"peg": Peg.MARKET},
        "R": {"peg": Peg.PRIMARY},
        "Q": {"peg": Peg.MARKET_MAKER},
        "f": {"intermarket_sweep": True},
        "B": {"trade_now": True},
        "b": {"trade_now": False},
    },
    tags.REFUSE_REPRICE: {"Y": {"refuse_reprice": True}, "N": {"refuse_reprice": False}},
}
_CONFLICTS: Final = {"peg": Reason.BAD_PEG, "trade_now": Reason.BAD_DISPLAY}

_MARKET_TYPES: Final = (b"1", b"5")
_LIMIT_TYPES: Final = (b"2", b"B")
_MOST_KINDS: Final = 4096
_LONGEST_MEMO: Final = 512


@final
class _Kind:
    """What a set of order-type tags comes to."""

    def __init__(self, terms: Terms, ord_type: bytes, refusal: Refusal | None) -> None:
        self.terms = terms
        self.is_market = ord_type in _MARKET_TYPES and terms.peg is None
        self.is_limit = ord_type in _LIMIT_TYPES and terms.peg is None
        self.refusal = refusal


@final
class OrderReader:
    def __init__(self) -> None:
        self._kinds: dict[bytes, _Kind] = {}
        self._midnight_ns = 0

    def new_order(self, message: Message, participant: str, midnight_ns: int) -> Command:
        """For a 35=D with no fault."""
        id, symbol, side, quantity, price, memo = message.order(TERMS_TAGS)
        kind = self._kind(memo, midnight_ns)
        refusal = kind.refusal or _check_quantity(message, quantity) or _check_price(kind, price)
        if refusal is not None:
            return invalid(message, participant, refusal)
        return NewOrder(participant, id, symbol, SIDES[side], quantity // DOLLAR, price, kind.terms)

    def command(
        self, message: Message, participant: str, midnight_ns: int, current: Terms | None = None
    ) -> Command:
        """For a 35=D, F or G with no fault. `current` belongs to the order that a 35=G names."""
        if message.type == b"D":
            return self.new_order(message, participant, midnight_ns)
        if message.type == b"G":
            return self._replace(message, participant, midnight_ns, current)
        return Cancel(
            participant,
            message.text(tags.ORIG_CL_ORD_ID),
            0,
            message.text(tags.CL_ORD_ID),
            message.get(tags.LEGITIMATE_ERROR) == b"Y",
            message.text(tags.SYMBOL),
            SIDES.get(message.get(tags.SIDE)),
        )

    def _replace(
        self, message: Message, participant: str, midnight_ns: int, current: Terms | None
    ) -> Command:
        memo = message.pick(TERMS_TAGS)
        before = self._kind(b"" if current is None else current.memo, midnight_ns)
        kind = self._kind(memo if current is None else _carry_over(current.memo, memo), midnight_ns)
        quantity = message.decimal(tags.ORDER_QTY)
        price = message.decimal(tags.PRICE)
        sets_price = message.has(tags.PRICE) or kind.is_market or before.is_market
        refusal = kind.refusal or _check_quantity(message, quantity)
        if refusal is None and sets_price:
            refusal = _check_price(kind, price)
        if refusal is not None:
            return invalid(message, participant, refusal)
        return Replace(
            participant,
            message.text(tags.ORIG_CL_ORD_ID),
            message.text(tags.CL_ORD_ID),
            quantity // DOLLAR if message.has(tags.ORDER_QTY) else None,
            price if sets_price else None,
            None if current is None or kind is before else kind.terms,
            message.get(tags.LEGITIMATE_ERROR) == b"Y",
            message.text(tags.SYMBOL),
            SIDES.get(message.get(tags.SIDE)),
        )

    def _kind(self, memo: bytes, midnight_ns: int) -> _Kind:
        if midnight_ns != self._midnight_ns:
            self._kinds.clear()  # ExpireTime(126) means something else on another day
            self._midnight_ns = midnight_ns
        kind = self._kinds.get(memo)
        if kind is None:
            fields = parse(memo)
            terms = _read_terms(fields, midnight_ns)
            ord_type = fields.get(tags.ORD_TYPE)
            if isinstance(terms, Refusal):
                return _Kind(Terms(), ord_type, terms)
            if len(self._kinds) >= _MOST_KINDS:
                self._kinds.clear()
            kind = self._kinds[memo] = _Kind(terms, ord_type, None)
        return kind


def invalid(message: Message, participant: str, refusal: Refusal) -> Invalid:
    id, symbol = message.text(tags.CL_ORD_ID), message.text(tags.SYMBOL)
    return Invalid(participant, id, symbol, refusal.reason, refusal.text)


def _check_quantity(message: Message, quantity: int) -> Refusal | None:
    if quantity >= 0 and quantity % DOLLAR == 0:
        return None
    return _not_shares(message, tags.ORDER_QTY, Reason.BAD_QUANTITY)


def _not_shares(message: Message, tag: int, reason: Reason) -> Refusal:
    value = message.text(tag)[:24]
    return Refusal(reason, f"{name_of(tag)} is {value}, which is not a possible number of shares")


def _check_price(kind: _Kind, price: int) -> Refusal | None:
    if price == tags.INEXACT:
        return Refusal(
            Reason.BAD_INCREMENT, "Price(44) has a fifth decimal, and no tick is below $0.0001"
        )
    if price < 0:
        return Refusal(Reason.BAD_PRICE, f"Price(44) is {format_price(price)}, below zero")
    if kind.is_limit and price == 0:
        return Refusal(Reason.BAD_PRICE, "a limit order needs a Price(44) above zero")
    if kind.is_market and price != 0:
        text = f"Price(44) is {format_price(price)}, and a market order has none: omit it or send 0"
        return Refusal(Reason.BAD_PRICE, text)
    return None


def _carry_over(old: bytes, new: bytes) -> bytes:
    before = dict(parse(old).fields())
    if before.get(tags.ORD_TYPE) in (b"5", b"B"):
        before.setdefault(tags.TIME_IN_FORCE, b"7")  # still on close, if it is now sent as 1 or 2
    merged = before | dict(parse(new).fields())
    if merged == before:
        return old
    return join_fields([(tag, merged[tag]) for tag in TERMS_TAGS if tag in merged])


def _read_terms(fields: Message, midnight_ns: int) -> Terms | Refusal:
    if len(fields.raw) > _LONGEST_MEMO:
        text = f"the tags that reports echo, such as Account(1), exceed {_LONGEST_MEMO} bytes"
        return Refusal(Reason.BAD_REQUEST, text)
    terms = _read_codes(fields)
    if isinstance(terms, Refusal):
        return terms
    if fields.get(tags.ORD_TYPE) == b"P" and terms.peg is None:
        return Refusal(Reason.BAD_PEG, "OrdType(40) P needs M, P, Q or R in ExecInst(18)")
    for tag, reason in (
        (tags.MIN_QTY, Reason.BAD_MIN_QUANTITY),
        (tags.MAX_FLOOR, Reason.BAD_MAX_FLOOR),
    ):
        if fields.decimal(tag) < 0 or fields.decimal(tag) % DOLLAR:
            return _not_shares(fields, tag, reason)
    terms.min_quantity = fields.decimal(tags.MIN_QTY) // DOLLAR
    terms.max_floor = fields.decimal(tags.MAX_FLOOR) // DOLLAR
    terms.peg_offset = fields.decimal(tags.PEG_DIFFERENCE)
    if terms.peg_offset == tags.INEXACT:
        return Refusal(Reason.BAD_INCREMENT, "PegDifference(211) has a fifth decimal")
    if fields.has(tags.EXPIRE_TIME):
        terms.expire_time = fields.time(tags.EXPIRE_TIME) - midnight_ns
        if not 0 < terms.expire_time < DAY:
            text = (
                f"ExpireTime(126) is {fields.text(tags.EXPIRE_TIME)} UTC, not in the market's day"
            )
            return Refusal(Reason.BAD_EXPIRE_TIME, text)
    return terms


def _read_codes(fields: Message) -> Terms | Refusal:
    chosen: dict[str, object] = {}
    chosen_by: dict[str, str] = {}
    for tag, meanings in _MEANINGS.items():
        for code in fields.text(tag).split():
            field = f"{name_of(tag)} {code}"
            if code not in meanings:
                what = FIELDS[tag].values[code].lower().replace("_", " ")
                return Refusal(Reason.UNSUPPORTED, f"{field}, {what}, is not simulated")
            for name, value in meanings[code].items():
                if chosen.setdefault(name, value) != value:
                    reason = _CONFLICTS.get(name, Reason.BAD_TIME_IN_FORCE)
                    return Refusal(reason, f"{field} contradicts {chosen_by[name]}")
                chosen_by[name] = field
    return replace(Terms(origin=ORIGIN, memo=fields.raw), **chosen)  # type: ignore[arg-type]


def order_fields(terms: Terms, priced: bool, midnight_ns: int) -> list[tuple[int, str]]:
    """The reverse: the tags that ask for these terms, where FIX can express them."""
    fields = [(tags.ORD_TYPE, "P" if terms.peg else "2" if priced else "1")]
    covered: dict[str, object] = {}
    for tag in list(_MEANINGS)[1:]:
        fitting = [
            (code, meaning)
            for code, meaning in _MEANINGS[tag].items()
            if all(getattr(terms, name) == value for name, value in meaning.items())
            and not meaning.items() <= covered.items()
            and code != "b"
        ]
        if tag != tags.EXEC_INST:
            fitting = sorted(fitting, key=lambda each: -len(each[1]))[:1]
        for _, meaning in fitting:
            covered.update(meaning)
        fields.append((tag, " ".join([code for code, _ in fitting])))
    expires = write(b"%t", midnight_ns + terms.expire_time).decode() if terms.expire_time else ""
    fields += [
        (tags.MIN_QTY, str(terms.min_quantity or "")),
        (tags.MAX_FLOOR, str(terms.max_floor or "")),
        (tags.PEG_DIFFERENCE, format_price(terms.peg_offset) if terms.peg_offset else ""),
        (tags.EXPIRE_TIME, expires),
    ]
    return [(tag, value) for tag, value in fields if value]
