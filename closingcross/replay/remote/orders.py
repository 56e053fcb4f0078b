"""--to: a file's orders over FIX, and what the venue reports of them."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count

from closingcross.client.messages import Report
from closingcross.client.trader import Client
from closingcross.sources.scenario.columns import TERMS
from closingcross.sources.scenario.expectations import REFUSED, order_status
from engine.vocabulary.commands import Cancel, MassCancel, NewOrder, Replace
from engine.vocabulary.prices import format_price, parse_price
from engine.vocabulary.terms import Terms
from gateway.api.shapes import price_view
from protocol.fix.application.orders import SIDE_CODES, OrderReader
from protocol.fix.application.terms import order_fields
from protocol.fix.dialect.definitions import parse

Request = NewOrder | Cancel | Replace | MassCancel
Fields = dict[int, object]

# A tag that a replace leaves out stays as it was, so new terms spell out their defaults.
_CLEARED: Fields = {59: "0", 9140: "Y", 18: "N", 110: 0, 111: 0, 211: 0}
_UNANSWERED_AT_MOST = 1000


@dataclass
class Sent:
    """An order, and the venue's reports on it."""

    request: NewOrder
    reports: list[Report] = field(default_factory=list)

    def facts(self) -> dict[str, object]:
        last = self.reports[-1]
        reasons = [
            r.reason or "requested" for r in self.reports if r.reason or r.kind == "cancelled"
        ]
        reason = reasons[-1] if reasons else None
        if last.kind == "refused":
            return {**REFUSED, "reason": reason}
        fills = [report for report in self.reports if report.kind == "fill"]
        return {
            "result": "accepted",
            "reason": reason,
            "status": order_status(last.filled, last.leaves, any(not f.leaves for f in fills)),
            "price": price_view(parse_price(str(last.price or 0))),
            "quantity": last.quantity,
            "filled": last.filled,
            "leaves": last.leaves,
            "average_price": price_view(parse_price(f"{last.average_price or 0:.4f}")),
            "liquidity": fills[-1].liquidity if fills else None,
        }


class Trader:
    """One participant's session. Requests are pipelined until `settle`.

    `refused` gets each refusal's reason and text, and the place of the request in its file.
    """

    def __init__(
        self, client: Client, keeps_history: bool, refused: Callable[[str, str, str], None]
    ) -> None:
        self.orders: dict[str, Sent] = {}  # by every id in their chains
        self.matches: set[int] = set()
        self._client = client
        self._keeps_history = keeps_history
        self._refused = refused
        self._wire_ids: dict[str, str] = {}  # FIX renames an order at each replace; a file need not
        self._unanswered: dict[str, str] = {}
        self._new_ids = map(f"{secrets.token_hex(3)}-{{}}".format, count(1))

    def send(self, request: Request, where: str, midnight_ns: int) -> None:
        if isinstance(request, NewOrder):
            self.orders.setdefault(request.id, Sent(request))
            self._send("D", request.id, tags_of(request, midnight_ns), where)
        elif isinstance(request, Replace):
            self._replace(request, where, midnight_ns)
        elif isinstance(request, Cancel):
            self._cancel(request, where, midnight_ns)
        else:
            self._send(
                "PQ", next(self._new_ids), {22202: 1, **tags_of(request, midnight_ns)}, where
            )

    def settle(self) -> None:
        """Wait until the venue has dealt with all that was sent, and read its reports."""
        for report in self._client.take():
            if isinstance(report, Report):
                self._read(report)
            elif isinstance(report, dict) and report[35] == "PR" and 58 in report:
                reason, _, text = report[58].partition(": ")
                self._refused(reason, text, self._unanswered.get(report.get(11, ""), ""))
        self._unanswered.clear()

    def start_day(self) -> None:
        """The ids of finished orders may be used again."""
        self.settle()
        self.orders = {id: o for id, o in self.orders.items() if o.reports and o.reports[-1].leaves}
        self._wire_ids = {id: wire for id, wire in self._wire_ids.items() if id in self.orders}

    def _cancel(self, request: Cancel, where: str, midnight_ns: int) -> None:
        """FIX has no partial cancel: it is a replace that only reduces."""
        if request.shares:
            self.settle()
            order = self.orders.get(request.id)
            if order is not None and order.reports and request.shares < order.reports[-1].leaves:
                quantity = order.reports[-1].quantity - request.shares
                reduction = Replace(
                    request.participant, request.id, "", quantity, None, None,
                    request.legitimate_error, request.symbol, request.side,
                )  # fmt: skip
                self._replace(reduction, where, midnight_ns)
                return
        fields = {41: self._wire_ids.get(request.id, request.id), **tags_of(request, midnight_ns)}
        self._send("F", request.request_id or next(self._new_ids), fields, where)

    def _replace(self, request: Replace, where: str, midnight_ns: int) -> None:
        new_id = request.new_id or next(self._new_ids)
        fields = {41: self._wire_ids.get(request.id, request.id), **tags_of(request, midnight_ns)}
        self._send("G", new_id, fields, where)
        self.settle()
        if not request.new_id and new_id in self.orders:
            self._wire_ids[request.id] = new_id

    def _send(self, msg_type: str, id: str, fields: Fields, where: str) -> None:
        self._client.send(msg_type, {11: id, **fields})
        self._unanswered[id] = where
        if len(self._unanswered) >= _UNANSWERED_AT_MOST:
            self.settle()

    def _read(self, report: Report) -> None:
        if report.is_refusal:
            self._refused(report.reason, report.text, self._unanswered.get(report.id, ""))
        elif report.kind == "fill":
            self.matches.add(match_of(report))
        order = self.orders.get(report.tags.get(41, report.id))
        if order is None or (report.is_refusal and order.reports):
            return
        order.reports.append(report)
        if report.kind == "replaced":
            self.orders[report.id] = order
        if not report.leaves and not self._keeps_history:
            for id in {order.request.id, *(report.id for report in order.reports)}:
                self.orders.pop(id, None)
                self._wire_ids.pop(id, None)


def match_of(fill: Report) -> int:
    return int(fill.exec_id.partition("-")[0])


def tags_of(request: Request, midnight_ns: int) -> Fields:
    """All but its ids. Raises ValueError if FIX cannot say it."""
    if not (getattr(request, "id", "") + getattr(request, "new_id", "")).isascii():
        raise ValueError("a FIX id is ASCII")
    if not request.participant.isascii():
        raise ValueError("a SenderCompID is ASCII")
    side = None if request.side is None else SIDE_CODES[request.side].decode()
    fields: Fields = {55: request.symbol or None, 54: side}
    if isinstance(request, Cancel | Replace) and request.legitimate_error:
        fields[9901] = "Y"
    if isinstance(request, NewOrder | Replace):
        fields |= {38: request.quantity, 44: format_price(request.price) if request.price else None}
        if request.terms is not None:
            fields |= _CLEARED if isinstance(request, Replace) else {}
            fields |= _terms_tags(request.terms, request.price != 0, midnight_ns)
    return fields


@lru_cache(maxsize=1024)
def _terms_tags(terms: Terms, priced: bool, midnight_ns: int) -> Fields:
    """They are read back as the venue would read them: some attributes share a tag."""
    fields = order_fields(terms, priced, midnight_ns)
    text = "".join(f"{tag}={value}\x01" for tag, value in fields)
    message = parse(f"35=D\x0154=1\x0138=1\x0144={int(priced)}\x01{text}".encode())
    order = OrderReader().command(message, "", midnight_ns)
    read = order.terms if isinstance(order, NewOrder) else None
    if read is None or any(getattr(read, name) != getattr(terms, name) for name in TERMS):
        raise ValueError("FIX has no tags for this mix of attributes")
    return dict(fields)
