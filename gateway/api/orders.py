"""Routes about orders and trades."""

import re
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any, Self

from fastapi import APIRouter, Path, Query, Request
from pydantic import BaseModel, Field, model_validator
from typing_extensions import TypedDict

from engine.state.events import Accepted, TradeBroken
from engine.state.order import Order
from engine.vocabulary.commands import BreakTrade, NewOrder, OperatorCancel
from engine.vocabulary.prices import format_price
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES, Cross, Side, Terms, TimeInForce
from gateway.api.common import Body, TheServer, operate
from gateway.api.errors import refusal
from gateway.api.shapes import ExplainedOrderView, OrderView, explained_order_view, order_view
from gateway.dashboard.panels import refusal_view
from gateway.server import Server
from gateway.settings.values import Decimal, Time
from protocol.soup.matches import trade_of

OPERATOR = "api:operator"
MOST_LISTED = 10_000  # orders in one answer, since the market waits while it is written

_NUMBER = "[0-9]{1,18}"

router = APIRouter(prefix="/api", tags=["orders"])

OrderId = Annotated[str, Path(description="The order's OrderID(37).")]
OrderType = StrEnum("OrderType", list(ORDER_TYPES))  # type: ignore[misc]


class Ticket(Body):
    symbol: str
    side: Side
    quantity: int
    type: OrderType = OrderType("limit")
    price: Decimal | None = None
    time_in_force: TimeInForce | None = None
    expire_time: Time | None = None
    cross: Cross | None = Field(None, description="C flags it for the close, O for the open.")
    refuse_reprice: bool | None = Field(None, description="Refuse a late LOC, not re-price it.")
    joins_etc: bool | None = Field(
        None, description="An LOC's rest joins the Extended Trading Close."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.type in UNPRICED_TYPES and self.price:
            raise ValueError(f"price: a {self.type} order has none")
        needs_price = self.type not in (*UNPRICED_TYPES, "etc") and not ORDER_TYPES[self.type].peg
        if needs_price and not self.price:
            raise ValueError(f"price: a {self.type} order needs one")
        if self.cross not in (None, Cross.CLOSING, Cross.OPENING):
            raise ValueError("cross: an order can be flagged for C or O")
        return self

    def terms(self) -> Terms:
        keys = ("time_in_force", "expire_time", "cross", "refuse_reprice", "joins_etc")
        changes: dict[str, Any] = {k: v for k, v in self if k in keys and v is not None}
        return replace(ORDER_TYPES[self.type], **changes)


class Entered(ExplainedOrderView):
    text: str


class NotedOrderView(OrderView):
    note: str  # why it was last re-priced, cut short or cancelled


class Listed(TypedDict):
    orders: list[NotedOrderView]
    refusals: list[dict[str, Any]]  # the participant's, among the venue's latest
    more: bool


class Broken(BaseModel):
    match: int
    symbol: str
    price: str
    shares: int


def find_order(server: Server, id: str) -> Order:
    order = server.sequencer.market.find_order(int(id)) if re.fullmatch(_NUMBER, id) else None
    if order is None:
        raise refusal(Reason.UNKNOWN_ORDER, f"no order has the OrderID(37) {id}")
    return order


def _spellings(id: str) -> list[str]:
    """A ClOrdID as the engine has it, a character for each byte; or an OUCH token."""
    return [id, id.encode(errors="replace").decode("latin-1"), f"ouch:{id}", f"ouch5:{id}"]


@router.post("/orders")
async def enter_order(server: TheServer, ticket: Ticket) -> Entered:
    """Enter an order as the participant `api:operator`. `text` says why it was re-priced."""
    operator = server.sequencer.market.participants.get(OPERATOR)
    id = f"api-{server.sequencer.market.day.date}-{len(operator.ids) + 1 if operator else 1}"
    order = NewOrder(
        OPERATOR, id, ticket.symbol, ticket.side, ticket.quantity, ticket.price or 0, ticket.terms()
    )
    accepted = next(event for event in operate(server, order) if isinstance(event, Accepted))
    return {**explained_order_view(accepted.order), "text": accepted.text}


@router.get("/orders")
async def list_orders(
    request: Request,
    server: TheServer,
    participant: str,
    id: Annotated[str | None, Query(description="Any ClOrdID(11) that the order has had.")] = None,
    symbol: str | None = None,
    after: Annotated[int, Query(ge=0, description="Only those above this OrderID(37).")] = 0,
) -> Listed:
    """A participant's orders of the day, oldest first. `more` says to ask again with `after`."""
    with server.exchange.batch() as sequencer:
        owner = sequencer.market.participants.get(participant)
    ids = {} if owner is None else owner.ids
    found = {
        order.number: order
        for order in (ids.values() if id is None else map(ids.get, _spellings(id)))
        if order is not None and order.number > after and symbol in (None, order.symbol.name)
    }
    listed = [found[number] for number in sorted(found)[:MOST_LISTED]]
    refusals = [
        each
        for each in map(refusal_view, request.app.state.watcher.refusals)
        if each["participant"] == participant
        and (id is None or each["client_order_id"] in _spellings(id))
        and symbol in (None, each["symbol"])
    ]
    return {
        "orders": [{**order_view(order), "note": order.note} for order in listed],
        "refusals": refusals,
        "more": len(found) > MOST_LISTED,
    }


@router.get("/orders/{id}")
async def get_order(server: TheServer, id: OrderId) -> ExplainedOrderView:
    """Where the order stands, and why."""
    return explained_order_view(find_order(server, id))


@router.post("/orders/{id}/cancel")
async def cancel_order(server: TheServer, id: OrderId) -> ExplainedOrderView:
    """Cancel any participant's order as the operator, whom the cancel windows do not bind."""
    order = find_order(server, id)
    operate(server, OperatorCancel(order.number))
    return explained_order_view(order)


@router.post("/trades/{id}/break")
async def break_trade(
    server: TheServer,
    id: Annotated[str, Path(description="The match number, or a fill's ExecID(17).")],
) -> Broken:
    """Break a trade, for all who took part in it."""
    found = re.fullmatch(f"({_NUMBER})(-{_NUMBER})?", id)
    if found is None:
        raise refusal(Reason.UNKNOWN_TRADE, f"{id} is neither a match number nor a fill's ExecID")
    events = operate(server, BreakTrade(trade_of(int(found[1]))))
    trade = next(event.trade for event in events if isinstance(event, TradeBroken))
    price = format_price(trade.price)
    return Broken(match=trade.match, symbol=trade.symbol.name, price=price, shares=trade.shares)
