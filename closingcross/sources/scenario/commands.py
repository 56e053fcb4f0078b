"""One row of a scenario, as a command."""

# build: compiled

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any, Final, final

from closingcross.sources.scenario.columns import (
    ACTIONS,
    AT_MARKET,
    DEFAULT_PARTICIPANT,
    ON_ANY_ROW,
    TERMS,
    CellError,
    settled_by,
)
from closingcross.sources.table import Values
from engine.market import Market
from engine.state.order import Order
from engine.vocabulary import commands
from engine.vocabulary.commands import Command, Procedure
from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES, Cross, Terms, TimeInForce
from gateway.api.shapes import type_name
from gateway.faults import cues

# What CLS and OPG are as a type, with a price and without one.
_FOR_A_CROSS: Final[dict[str, tuple[str, str]]] = {
    Cross.CLOSING: ("loc", "moc"),
    Cross.OPENING: ("loo", "moo"),
}

# The actions whose columns are just the fields of a command.
_DIRECT_ACTIONS: Final[dict[str, Any]] = {
    "symbol": commands.SetSymbol,
    "day": commands.Advance,
    "advance": commands.Advance,
    "pause": commands.Pause,
    "halt": commands.Halt,
    "resume": commands.Resume,
    "bands": commands.SetBands,
    "circuit_breaker": commands.CircuitBreaker,
}
_PROCEDURES: Final = {
    "auxiliary": Procedure.AUXILIARY,
    "primary_contingency": Procedure.PRIMARY_CONTINGENCY,
    "secondary_contingency": Procedure.SECONDARY_CONTINGENCY,
}


@final
class Author:
    """Makes a file's commands in time order, looking in the market for the orders they name.

    `live` maps a name as the file has it to that of a venue's client. Other names get `prefix`.
    """

    def __init__(
        self, market: Market, columns: Collection[str], prefix: str, live: dict[str, str]
    ) -> None:
        self._market = market
        self._prefix = prefix
        self._live = live
        self._names: dict[str, None] = {}  # the file's participants, in order
        self._attribute_columns: list[str] = [name for name in TERMS if name in columns]
        self._needed: dict[str, list[str]] = {}
        self._ignored: dict[str, list[str]] = {}
        for name, action in ACTIONS.items():
            allowed = ON_ANY_ROW.union(action.needs.split(), action.takes.split())
            self._needed[name] = action.needs.split()
            self._ignored[name] = [column for column in columns if column not in allowed]

    def check_columns(self, action: str, values: Values) -> None:
        for name in self._needed[action]:
            if name not in values:
                raise CellError(name, f"the action {action} needs a value here")
        for name in self._ignored[action]:
            if name in values:
                cause = f"the action {action} would ignore this value; leave it empty"
                raise CellError(name, cause)

    def command(self, action: str, values: Values) -> Command:
        """Raises CellError."""
        if action == "new":
            return self._new(values)
        if action == "cancel":
            return self._cancel(values)
        if action != "replace" and values.get("price") == AT_MARKET:
            raise CellError("price", f"the action {action} needs a number here")
        given = _particulars(values)
        command: Command
        if action in _DIRECT_ACTIONS:
            command = _DIRECT_ACTIONS[action](**given)
        elif action in _PROCEDURES:
            if "price" in given and "symbol" not in given:
                raise CellError("price", "a backup exchange's close needs its symbol")
            command = commands.InvokeProcedure(_PROCEDURES[action], **given)
        else:
            command = getattr(self, "_" + action)(given)
        return command

    def cue(self, action: str, values: Values) -> cues.Cue:
        """For a row that speaks of a live session. Raises CellError."""
        given = _particulars(values)
        name = given.pop("participant", "")
        if action == "disconnect":
            command = commands.MassCancel(self._enrol(values), disconnected=True)
            return cues.Disconnect(name, command=command)
        if action == "await":
            return _await(name, given)
        try:
            return cues.Arm(name, cues.Fault(**given))
        except cues.FaultError as error:
            raise CellError(error.key, error.cause) from None

    def owner(self, values: Values) -> str:
        """The participant that is named, else the one that has the order, else nobody."""
        if "participant" in values:
            return self._enrol(values)
        owners = [name for name in self._names if self._has(name, values.get("id", ""))]
        if len(owners) > 1:
            raise CellError("participant", f"{' and '.join(owners)} both have this id; name one")
        return owners[0] if owners else self._live.get("", "")

    def _sender(self, values: Values) -> str:
        return self.owner(values) or self._enrol(values)

    def _enrol(self, values: Values) -> str:
        written: str = values.get("participant", DEFAULT_PARTICIPANT)
        name = self._live[written] if written in self._live else self._prefix + written
        self._names[name] = None
        return name

    def _has(self, name: str, id: str) -> bool:
        return name in self._market.participants and id in self._market.participants[name].ids

    def _order(self, values: Values) -> Order | None:
        participant = self._market.participants.get(self._sender(values))
        return None if participant is None else participant.ids.get(values["id"])

    def _check_symbol(self, values: Values) -> None:
        order = self._order(values)
        if order is not None and values.get("symbol", order.symbol.name) != order.symbol.name:
            raise CellError("symbol", f"the order {values['id']} is for {order.symbol.name}")

    def _attributes(self, values: Values) -> list[tuple[str, Any]]:
        return [(name, values[name]) for name in self._attribute_columns if name in values]

    def _new(self, values: Values) -> Command:
        price: int = values.get("price", 0)
        kind = _kind(values.get("type", ""), price)
        price = max(price, 0)
        terms = ORDER_TYPES[kind]
        if attributes := self._attributes(values):
            terms = _terms(terms, kind, tuple(attributes))
        _check_price(kind, terms, price)
        name = self._enrol(values)
        return commands.NewOrder(
            name, values["id"], values["symbol"], values["side"], values["qty"], price, terms
        )

    def _cancel(self, values: Values) -> Command:
        return commands.Cancel(
            self._sender(values),
            values["id"],
            values.get("qty", 0),
            legitimate_error=values.get("legitimate_error", False),
            symbol=values.get("symbol", ""),
            side=values.get("side"),
        )

    def _replace(self, values: Values) -> Command:
        order, price = self._order(values), values.get("price")
        terms = Terms() if order is None else order.terms
        was = "" if order is None else type_name(terms, order.limit)
        limit = price if price is not None else 0 if order is None else order.limit
        kind = _kind(values["type"], limit) if "type" in values else was
        attributes = self._attributes(values)
        if kind != was or attributes:
            terms = _terms(terms if kind == was else ORDER_TYPES[kind], kind, tuple(attributes))
        if price == AT_MARKET or (kind in UNPRICED_TYPES and price is None):
            price = 0
        if kind and (price is not None or was in UNPRICED_TYPES):
            _check_price(kind, terms, price or 0)
        return commands.Replace(
            self._sender(values),
            values["id"],
            values.get("new_id", ""),
            values.get("qty"),
            price,
            terms if kind != was or attributes else None,
            values.get("legitimate_error", False),
            values.get("symbol", ""),
            values.get("side"),
        )

    def _trade_now(self, values: Values) -> Command:
        self._check_symbol(values)
        return commands.TradeNow(self._sender(values), values["id"])

    def _mass_cancel(self, values: Values) -> Command:
        return commands.MassCancel(
            self._enrol(values), values.get("symbol", ""), values.get("side")
        )

    def _participant(self, values: Values) -> Command:
        name = self._enrol(values)
        known = self._market.participants.get(name)
        del values["participant"]
        return replace(known.settings if known else commands.SetParticipant(name), **values)

    def _away_trade(self, values: Values) -> Command:
        return commands.AwayTrade(values["symbol"], values["price"], values["qty"])

    def _away_quote(self, values: Values) -> Command:
        return commands.AwayQuote(values["symbol"], values.get("bid", 0), values.get("ask", 0))

    def _operator_cancel(self, values: Values) -> Command:
        self._check_symbol(values)
        order = self._order(values)
        return commands.OperatorCancel(0 if order is None else order.number)

    def _break(self, values: Values) -> Command:
        """A match number; or the latest standing trade of an order, or of a participant."""
        by_symbol = "participant" in values and "symbol" in values
        if ("id" in values) == ("match" in values) and ("id" in values or not by_symbol):
            raise CellError(
                "id",
                "name the trade by an order's id or by its match, one of the two;"
                " or by participant and symbol",
            )
        if "match" in values:
            return commands.BreakTrade(values["match"])
        name, order = self._sender(values), None
        if "id" in values:
            self._check_symbol(values)
            order = self._order(values)
        for trade in reversed(list(self._market.trades.values())):
            for fill in [] if trade.broken else trade.fills:
                theirs = fill.order.participant.name == name
                here = theirs and "id" not in values and trade.symbol.name == values["symbol"]
                if here or fill.order is order:
                    return commands.BreakTrade(trade.match)
        return commands.BreakTrade(0)


def _particulars(values: Values) -> Values:
    return {name: value for name, value in values.items() if name not in ON_ANY_ROW}


def _await(participant: str, given: Values) -> cues.Cue:
    if given and "symbol" not in given:
        raise CellError("symbol", f"an await with a {next(iter(given))} needs a symbol")
    if given.get("count") == 0:
        raise CellError("count", "it must be at least 1")
    price = given.pop("price", 0)
    if "type" in given or price == AT_MARKET:
        given["type"] = _kind(given.get("type", ""), price)
    quantity = given.pop("qty", None)
    return cues.Await(participant, quantity=quantity, price=price if price > 0 else None, **given)


def _kind(written: str, price: int) -> str:
    """The name in ORDER_TYPES."""
    if not written:
        return "market" if price == AT_MARKET else "limit"
    return _FOR_A_CROSS[written][price <= 0] if written in _FOR_A_CROSS else written


@lru_cache(maxsize=1024)
def _terms(base: Terms, kind: str, attributes: tuple[tuple[str, Any], ...]) -> Terms:
    changes = dict(attributes)
    cross = changes.get("time_in_force")
    if isinstance(cross, Cross):
        if changes.get("cross", base.cross) not in (None, cross):
            raise CellError("time_in_force", "the order is for the other cross")
        changes |= {"time_in_force": TimeInForce.IOC, "cross": cross}
    for name in settled_by(kind):
        if changes.get(name, getattr(base, name)) != getattr(base, name):
            raise CellError(name, f"this contradicts the type {kind}")
    if "expire_time" in changes:
        changes.setdefault("time_in_force", TimeInForce.SHEX)
    return replace(base, **changes) if changes else base


def _check_price(kind: str, terms: Terms, price: int) -> None:
    """The engine tells market from limit by the price alone, so a slip would change the type."""
    if kind in UNPRICED_TYPES and price:
        raise CellError(
            "price", f"the type {kind} has no price; leave it empty, or change the type"
        )
    may_have_none = terms.peg is not None or terms.cross is Cross.EXTENDED_CLOSE
    if not price and kind not in UNPRICED_TYPES and not may_have_none:
        raise CellError("price", f"the type {kind} needs a price; market, moc and moo have none")
