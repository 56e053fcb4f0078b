"""One row of a scenario, as a command."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from closingcross.sources.scenario.columns import (
    ACTIONS,
    DEFAULT_PARTICIPANT,
    ON_ANY_ROW,
    TERMS,
    settled_by,
)
from engine.market import Market
from engine.state.order import Order
from engine.vocabulary import commands
from engine.vocabulary.commands import Command, Procedure
from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES, Terms, TimeInForce
from gateway.api.shapes import type_name

Values = dict[str, Any]

# The actions whose columns are just the fields of a command.
_DIRECT_ACTIONS: dict[str, type[Command]] = {
    "symbol": commands.SetSymbol,
    "day": commands.Advance,
    "advance": commands.Advance,
    "pause": commands.Pause,
    "halt": commands.Halt,
    "resume": commands.Resume,
    "bands": commands.SetBands,
}
_PROCEDURES = {
    "auxiliary": Procedure.AUXILIARY,
    "primary_contingency": Procedure.PRIMARY_CONTINGENCY,
    "secondary_contingency": Procedure.SECONDARY_CONTINGENCY,
}

_NEEDS = {name: action.needs.split() for name, action in ACTIONS.items()}
_ALLOWS = {
    name: ON_ANY_ROW.union(_NEEDS[name], action.takes.split()) for name, action in ACTIONS.items()
}


class CellError(Exception):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(cause)
        self.column = column


def check_columns(action: str, values: Values) -> None:
    for name in _NEEDS[action]:
        if name not in values:
            raise CellError(name, f"the action {action} needs a value here")
    for name in values:
        if name not in _ALLOWS[action]:
            raise CellError(name, f"the action {action} would ignore this value; leave it empty")


class Author:
    """Makes a file's commands in time order, looking in the market for the orders they name."""

    def __init__(self, market: Market, prefix: str) -> None:
        self._market = market
        self._prefix = prefix
        self._names: dict[str, None] = {}  # the file's participants, in order

    def command(self, action: str, values: Values) -> Command:
        """Raises CellError."""
        given = {name: value for name, value in values.items() if name not in ON_ANY_ROW}
        if action in _DIRECT_ACTIONS:
            return _DIRECT_ACTIONS[action](**given)
        if action in _PROCEDURES:
            if "price" in given and "symbol" not in given:
                raise CellError("price", "a backup exchange's close needs its symbol")
            return commands.InvokeProcedure(_PROCEDURES[action], **given)
        command: Command = getattr(self, "_" + action)(given)
        return command

    def owner(self, values: Values) -> str:
        """The participant that is named, else the one that has the order, else nobody."""
        if "participant" in values:
            return self._enrol(values)
        owners = [name for name in self._names if self._has(name, values.get("id", ""))]
        if len(owners) > 1:
            raise CellError("participant", f"{' and '.join(owners)} both have this id; name one")
        return owners[0] if owners else ""

    def _sender(self, values: Values) -> str:
        return self.owner(values) or self._enrol(values)

    def _enrol(self, values: Values) -> str:
        name: str = self._prefix + values.get("participant", DEFAULT_PARTICIPANT)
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

    def _new(self, values: Values) -> Command:
        kind, price = values.get("type", "limit"), values.get("price", 0)
        terms = _terms(ORDER_TYPES[kind], kind, _attributes(values))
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
        kind, attributes = values.get("type", was), _attributes(values)
        if kind != was or attributes:
            terms = _terms(terms if kind == was else ORDER_TYPES[kind], kind, attributes)
        if kind in UNPRICED_TYPES and price is None:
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

    def _disconnect(self, values: Values) -> Command:
        return commands.MassCancel(self._enrol(values), disconnected=True)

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
        """A match number, or else the order's latest trade that still stands."""
        if ("id" in values) == ("match" in values):
            raise CellError("id", "name the trade by an order's id or by its match, one of the two")
        if "match" in values:
            return commands.BreakTrade(values["match"])
        self._check_symbol(values)
        order = self._order(values)
        matches = (
            trade.match
            for trade in reversed(self._market.trades.values())
            if not trade.broken and any(fill.order is order for fill in trade.fills)
        )
        return commands.BreakTrade(next(matches, 0))


def _attributes(values: Values) -> tuple[tuple[str, Any], ...]:
    return tuple((name, values[name]) for name in TERMS if name in values)


@lru_cache(maxsize=1024)
def _terms(base: Terms, kind: str, attributes: tuple[tuple[str, Any], ...]) -> Terms:
    changes = dict(attributes)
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
    if kind not in UNPRICED_TYPES and not price and terms.peg is None:
        raise CellError("price", f"the type {kind} needs a price; market, moc and moo have none")
