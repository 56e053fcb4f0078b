"""One participant's requests and orders, over its session. Like the session it does no I/O, so the
blocking client, the asyncio client and a backtest all share it."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count

from closingcross.client.errors import VenueError
from closingcross.client.messages import Received, Report, Side, decode, pending_report
from closingcross.client.order_state import OrderState
from closingcross.client.order_tags import OrderOptions, Price, order_fields, price_text, side_code
from closingcross.client.session import Session
from closingcross.client.wire import Fields, Message, utc_timestamp

_CANCEL_TAGS = (55, 54, 38)
_UNKNOWN_SYMBOL = "20"  # SecurityTradingStatus(326)


@dataclass(eq=False)
class Request:
    msg_type: str
    fields: Fields
    number: int
    order: OrderState | None = None
    report: Report | None = None
    error: str = ""

    @property
    def answer(self) -> Report:
        return self.report or pending_report(self.fields)


class Blotter:
    def __init__(self, name: str, comp_id: str, password: str | None) -> None:
        self.session = Session(name, comp_id, password, self._deliver)
        self.listeners: list[Callable[[Received], None]] = []
        self.delivered = 0
        # An id must be new to the day, which may have seen this name before.
        self.id_prefix = secrets.token_hex(3)
        self._ids = count(1)
        self._orders: dict[str, OrderState] = {}  # by the venue's id
        self._unanswered: dict[str, list[Request]] = {}  # by ClOrdID(11), oldest first
        self._awaited: list[Request] = []
        self._rejects: list[str] = []  # of messages that nobody waits for

    def describe(
        self, symbol: str, side: Side, quantity: int, price: Price | None, options: OrderOptions
    ) -> Fields:
        """A new order's fields."""
        fields = order_fields(symbol, side, quantity, price, options)
        return {11: options.get("id") or self._new_id(), **fields}

    def enter(self, order: OrderState) -> Request:
        return self._about(order, "D", order._fields)

    def cancel(self, order: OrderState, legitimate_error: bool) -> Request:
        fields = _as_last_asked(order)
        kept = {tag: fields[tag] for tag in _CANCEL_TAGS}
        return self._about(order, "F", kept | self._names(fields, legitimate_error))

    def replace(
        self, order: OrderState, quantity: int | None, price: Price | None, legitimate_error: bool
    ) -> Request:
        fields = _as_last_asked(order)
        given = {38: quantity, 44: price_text(price)}
        changes = {tag: new for tag, new in given.items() if new is not None}
        names = self._names(fields, legitimate_error)
        request = self._about(order, "G", {**fields, **changes, **names})
        order._replacing.append(request.fields)
        return request

    def cancel_all(self, symbol: str | None, side: Side | None) -> Request:
        return self._send("PQ", {22202: 1, 55: symbol, 54: side and side_code(side)})

    def subscribe(self, symbol: str) -> Request:
        return self._send("e", {324: self._new_id(), 55: symbol, 263: 1})

    @contextmanager
    def awaiting(self, request: Request) -> Iterator[None]:
        """Round the wait for a request, so that its error goes to its own caller."""
        self._awaited.append(request)
        try:
            yield
        except BaseException:
            self._forget(request)  # it may never have arrived, and its id may be tried again
            raise
        finally:
            self._awaited.remove(request)
        if request.error:
            raise VenueError(request.error)

    def raise_rejects(self) -> None:
        if self._rejects:
            causes, self._rejects = self._rejects, []
            raise VenueError(self._rejection("; ".join(causes)))

    def hand_on(self, item: Received) -> None:
        self.delivered += 1
        for listener in self.listeners:
            listener(item)

    def _new_id(self) -> str:
        return f"{self.id_prefix}-{next(self._ids)}"

    def _names(self, order: Fields, legitimate_error: bool) -> dict[int, object]:
        return {11: self._new_id(), 41: order[11], 9901: "Y" if legitimate_error else None}

    def _send(self, msg_type: str, fields: Fields) -> Request:
        return Request(msg_type, fields, self.session.send(msg_type, fields))

    def _about(self, order: OrderState, msg_type: str, fields: Fields) -> Request:
        number = self.session.send(msg_type, {60: utc_timestamp(), **fields})
        request = Request(msg_type, fields, number, order)
        self._unanswered.setdefault(str(fields[11]), []).append(request)
        return request

    def _forget(self, request: Request) -> None:
        id = str(request.fields.get(11))
        if request.order is not None and request in self._unanswered.get(id, ()):
            self._unanswered[id].remove(request)
            if not self._unanswered[id]:
                del self._unanswered[id]
            if request.msg_type == "G":
                request.order._replacing.remove(request.fields)

    def _deliver(self, message: Message) -> None:
        if message[35] in ("3", "j"):
            self._reject(int(message.get(45, 0)), message.get(58, "no cause was given"))
            return
        item = decode(message)
        if isinstance(item, Report):
            item = self._file(item)
        elif message.get(326) == _UNKNOWN_SYMBOL:
            for request in self._awaited:
                if request.fields.get(324) == message.get(324):
                    cause = message.get(58, "not listed")
                    request.error = f"cannot subscribe to {request.fields[55]}: {cause}"
        self.hand_on(item)

    def _file(self, report: Report) -> Report:
        """Give a report to its order, and to the request that it answers."""
        request = next(iter(self._unanswered.get(report.id, ())), None)
        is_of_entry = report.kind in ("accepted", "refused")
        if request is None or (request.msg_type == "D") != is_of_entry:
            request = None
            order = None if is_of_entry else self._orders.get(report.order_id)
        else:
            order = request.order
        if order is None:
            return report
        if not report.symbol:  # an OrderCancelReject leaves these out
            report = replace(report, symbol=order.symbol, side=order.side)
        order._reports.append(report)
        if request is not None:
            request.report = report
            self._forget(request)
        if report.kind == "accepted":
            self._orders[report.order_id] = order
        elif report.kind == "replaced":  # perhaps in answer to `send`, or after a lost line
            order._fields = request.fields if request else {**order._fields, 11: report.id}
        return report

    def _reject(self, number: int, cause: str) -> None:
        unanswered = [request for same in self._unanswered.values() for request in same]
        for request in unanswered:
            if request.number == number:
                self._forget(request)
        awaited = next((request for request in self._awaited if request.number == number), None)
        if awaited is None:
            self._rejects.append(cause)
        else:
            awaited.error = self._rejection(cause)

    def _rejection(self, cause: str) -> str:
        return f"the venue rejected a message of {self.session.name}: {cause}"


def _as_last_asked(order: OrderState) -> Fields:
    """As is usual in FIX, a request counts on the replaces that are still on their way."""
    return order._replacing[-1] if order._replacing else order._fields
