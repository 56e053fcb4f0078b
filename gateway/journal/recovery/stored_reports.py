"""What the stored reports have told each participant of its orders.

The reports give the figures. The terms, which no report gives in full, come from the commands.
"""

# build: plain, as no order waits for it

from datetime import UTC, date, datetime, time
from typing import Any

from engine.entry.restoring import Told, orders_of, restore, restore_close
from engine.market import Market
from engine.state.order import Order
from engine.vocabulary.commands import NewOrder, Replace, SetSymbol
from engine.vocabulary.prices import average_price, format_price, parse_price
from gateway.calendar import NEW_YORK
from gateway.journal.messages import messages_in
from gateway.journal.records import Record
from protocol.ouch.common import MARKET_PRICE, SIDES
from protocol.ouch.describe import describe
from protocol.soup.matches import trade_of

_CLOSING_FLAGS = ("C", "L")
_SOUP_HEAD = 3
_NO_ORDER = 10**15  # OUCH references from here are of orders that the engine refused


class Reported:
    """Begins with a market that is as was reported, and is then given each later record."""

    def __init__(self, market: Market) -> None:
        self._names = set(market.participants)
        self._orders: dict[tuple[str, str], Told] = {}  # by participant and each of its ids
        self._requests: dict[tuple[str, str], NewOrder | Replace] = {}
        self._executions: set[str] = set()  # a report that was never delivered is sent anew
        self._fix_reports: list[tuple[str, dict[str, str]]] = []  # of this record, with whose
        self._closes: dict[str, int] = {}
        told = {order: Told.of(order) for order in _reported_on(market)}
        for name, participant in market.participants.items():
            ids = participant.ids.items()
            self._orders |= {(name, id): told[order] for id, order in ids if order in told}
        for trade in market.trades.values():
            for fill in [each for each in trade.fills if each.order in told]:
                told[fill.order].fills.add((fill.match, fill.shares, fill.at))

    def begin_record(self, record: Record) -> None:
        """Call before its commands are run, and `end_record` after."""
        self._requests.clear()  # each is answered in its own batch
        for step in reversed(record.steps):  # of two with one id, the second was refused
            if isinstance(command := step.command, NewOrder | Replace):
                id = command.id if isinstance(command, NewOrder) else command.new_id
                self._requests[command.participant, id] = command
                self._names.add(command.participant)
        for stream in record.streams:
            protocol, _, name = stream.name.partition(":")
            if name and protocol in ("fix", "ouch", "ouch5"):
                for _, run in record.sent(stream):
                    for message in messages_in(run):
                        self._note_message(protocol, name, message)

    def end_record(self) -> None:
        for name, fields in self._fix_reports:
            self._note_fix(name, fields)
        self._fix_reports = []

    def end_day(self, market: Market, next_date: str) -> None:
        """Call before the market begins another. In format 1 a record may span both days."""
        midnight = datetime.combine(date.fromisoformat(next_date), time(), NEW_YORK).astimezone(UTC)
        reports, until = self._fix_reports, f"{midnight:%Y%m%d-%H:%M:%S}"
        self._fix_reports = [each for each in reports if each[1]["60"] < until]
        self.end_record()
        self._fix_reports = [each for each in reports if each[1]["60"] >= until]
        self._restore_closes(market)
        self._closes.clear()
        live = [told for told in self._told() if told.leaves]
        for told in live:
            del told.ids[:-1]
        self._orders = {(told.participant, told.ids[0]): told for told in live}

    def differences(self, market: Market) -> list[str]:
        """A clause for each order that is not in the market as it was reported."""
        clauses, others = [], dict.fromkeys(_reported_on(market))
        for told in self._told():
            order = told.order_in(market.participants[told.participant])
            if order is not None:
                others.pop(order, None)
            if order is None or not told.is_true_of(order):
                today = "no such order" if order is None else _state(order)
                today += f", as {order.id}" if order and order.id != told.ids[-1] else ""
                clauses.append(_clause(told.participant, told.ids[-1], _state(told), today))
        return clauses + [
            _clause(o.participant.name, o.id, "no such order", _state(o)) for o in others
        ]

    def impose(self, market: Market) -> None:
        for symbol in {told.symbol for told in self._told()} - set(market.symbols):
            market.apply(market.now, SetSymbol(symbol))
        restore(market, market.participants, self._told())
        self._restore_closes(market)

    def _told(self) -> list[Told]:
        return list(dict.fromkeys(self._orders.values()))

    def _restore_closes(self, market: Market) -> None:
        for name in self._closes.keys() & market.symbols.keys():
            restore_close(market.symbols[name], self._closes[name])

    def _note_message(self, protocol: str, name: str, message: bytes) -> None:
        if protocol != "fix":
            if described := describe(protocol, False, message[_SOUP_HEAD:]):
                self._note_ouch(name, *described)
        elif b"\x0135=8\x01" in message:
            pairs = [field.partition("=") for field in message.decode("latin-1").split("\x01")]
            fields = {tag: value for tag, _, value in pairs}
            is_a_copy = fields.get("115", name) in self._names - {name}
            if not is_a_copy and fields["37"].isdigit() and fields["17"] not in self._executions:
                self._executions.add(fields["17"])
                self._fix_reports.append((name, fields))

    def _note_fix(self, name: str, fields: dict[str, str]) -> None:
        id, kind = fields["11"], fields["150"]
        told = self._orders.get((name, fields.get("41", id)))
        if told is None and kind == "0":
            told = self._accepted(name, id)
        if told is None or told.number not in (0, int(fields["37"])):
            return
        if kind == "5":
            self._replaced(told, id)
        shares, is_broken = int(fields["14"]) - told.filled, "19" in fields
        if shares < 0 and not is_broken:
            return  # it is from before the checkpoint
        if shares:
            match = int(fields["19" if is_broken else "17"].partition("-")[0])
            self._filled(told, shares, parse_price(fields["31"]), match, fields.get("9882", ""))
        told.number, told.quantity = int(fields["37"]), int(fields["38"])
        told.leaves = int(fields["151"])
        # Nasdaq's dialect, known by its ExecBroker(76), gives the limit as it was entered.
        told.price = None if "76" in fields else parse_price(fields.get("44", "0"))

    def _note_ouch(self, name: str, kind: str, fields: dict[str, Any]) -> None:
        id = fields.get("id", "")
        told = self._orders.get((name, fields.get("previous_id", id)))
        if told is None and kind == "accepted" and fields["reference"] < _NO_ORDER:
            told = self._accepted(name, id)
        if told is None:
            return
        if kind == "replaced":
            self._replaced(told, id)
        if kind in ("accepted", "replaced", "priority_update"):
            told.price = 0 if fields["price"] == MARKET_PRICE else fields["price"]
        if kind in ("accepted", "replaced", "modified"):
            told.side, told.leaves = SIDES[fields["side"].encode()], fields["shares"]
            told.quantity = told.filled + told.broken + told.leaves
        else:
            self._note_ouch_shares(told, kind, fields)

    def _note_ouch_shares(self, told: Told, kind: str, fields: dict[str, Any]) -> None:
        match = trade_of(fields.get("match", 0))
        if kind == "executed":
            told.leaves -= fields["shares"]
            self._filled(told, fields["shares"], fields["price"], match, fields["liquidity"])
        elif kind in ("canceled", "aiq_canceled"):
            told.leaves -= fields["shares"]
            told.quantity -= fields["shares"] if told.leaves else 0
        elif kind == "broken_trade":
            for _, shares, price in [fill for fill in told.fills if fill[0] == match]:
                self._filled(told, -shares, price, match, "")

    def _accepted(self, name: str, id: str) -> Told | None:
        new = self._requests.get((name, id))
        if not isinstance(new, NewOrder):
            return None
        told = Told(name, [id], new.symbol, new.side, new.terms, new.price, new.quantity, 0)
        self._orders[name, id] = told
        return told

    def _replaced(self, told: Told, id: str) -> None:
        change = self._requests.get((told.participant, id))
        if isinstance(change, Replace):
            told.ids.append(id)
            told.side, told.terms = change.side or told.side, change.terms or told.terms
            told.limit = told.limit if change.price is None else change.price
            self._orders[told.participant, id] = told

    def _filled(self, told: Told, shares: int, price: int, match: int, liquidity: str) -> None:
        """Negative shares are those of a broken trade."""
        told.filled += shares
        told.notional += shares * price
        told.broken += max(0, -shares)
        told.fills ^= {(match, abs(shares), price)}
        if liquidity in _CLOSING_FLAGS and shares > 0:
            self._closes[told.symbol] = price


def _reported_on(market: Market) -> list[Order]:
    participants = market.participants.values()
    return [order for each in participants for order in orders_of(each) if order.terms.origin]


def _state(order: Order | Told) -> str:
    average = format_price(average_price(order.notional, order.filled))
    filled = f"{order.filled:,} of {order.quantity:,} filled" + (
        f" at {average}" if order.filled else ""
    )
    at = f" at {format_price(order.price)}" if order.leaves and order.price else ""
    return f"{filled} and {order.leaves:,} open{at}"


def _clause(participant: str, id: str, sent: str, today: str) -> str:
    return f"{participant}'s {id} (sent: {sent}; today: {today})"
