"""What the tags of an order's type mean, as the engine's `Terms`, and the reverse."""

from dataclasses import replace
from typing import Final

from engine.vocabulary.prices import DOLLAR, format_price
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross, Display, Peg, Terms, TimeInForce
from engine.vocabulary.times import DAY
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.dialect.fields import FIELDS, name_of

ORIGIN: Final = "fix"
LONGEST_MEMO: Final = 512

_ON_CLOSE: Final[dict[str, object]] = {"time_in_force": TimeInForce.IOC, "cross": Cross.CLOSING}
_HIDDEN: Final[dict[str, object]] = {"display": Display.HIDDEN}
_MIDPOINT: Final[dict[str, object]] = {"display": Display.HIDDEN, "peg": Peg.MIDPOINT}

# What each value sets in `Terms`. Any other that the scanner lets through is unsupported.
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
        "E": {"time_in_force": TimeInForce.IOC, "cross": Cross.EXTENDED_CLOSE},
        "G": {"time_in_force": TimeInForce.GTMC},
    },
    tags.CROSS_TRADE_FLAG: {
        "O": {"cross": Cross.OPENING},
        "C": {"cross": Cross.CLOSING},
        "A": {"cross": Cross.EXTENDED_CLOSE},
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


def not_shares(message: Message, tag: int, reason: Reason) -> Refusal:
    value = message.text(tag)[:24]
    return Refusal(reason, f"{name_of(tag)} is {value}, which is not a possible number of shares")


def read_terms(fields: Message, midnight_ns: int) -> Terms | Refusal:
    if len(fields.raw) > LONGEST_MEMO:
        text = f"the tags that reports echo, such as Account(1), exceed {LONGEST_MEMO} bytes"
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
            return not_shares(fields, tag, reason)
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
                what = FIELDS[tag].values.get(code, "").lower().replace("_", " ")
                field += f", {what}," if what else ""
                return Refusal(Reason.UNSUPPORTED, f"{field} is not simulated")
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
    if terms.cross is Cross.EXTENDED_CLOSE:
        fields.append((tags.CROSS_TRADE_FLAG, "A"))  # 59 says so too, but Nasdaq asks for both
    expires = write(b"%t", midnight_ns + terms.expire_time).decode() if terms.expire_time else ""
    fields += [
        (tags.MIN_QTY, str(terms.min_quantity or "")),
        (tags.MAX_FLOOR, str(terms.max_floor or "")),
        (tags.PEG_DIFFERENCE, format_price(terms.peg_offset) if terms.peg_offset else ""),
        (tags.EXPIRE_TIME, expires),
    ]
    return [(tag, value) for tag, value in fields if value]
