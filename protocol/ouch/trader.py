"""One participant's OUCH requests: which are acted on, and how a refusal is answered.

A client may send any message twice, as it must after a lost connection. So a request with a used
token, or for an order that is gone, is ignored rather than refused.
"""

from typing import final

from engine.entry.requests import is_held_for_the_open
from engine.market import Market
from engine.state.events import (
    Accepted,
    CancelHeld,
    Cancelled,
    Fill,
    FillBroken,
    OrderEvent,
    Refused,
    Shown,
)
from engine.state.order import Order
from engine.vocabulary.commands import Cancel, Command, Invalid, NewOrder, Replace, TradeNow
from engine.vocabulary.reasons import Reason
from engine.vocabulary.trading_states import Phase
from protocol.ouch import common
from protocol.ouch.history import History
from protocol.ouch.instructions import ORIGIN_50, bad_side
from protocol.ouch.reports import report
from protocol.ouch.version import Version
from protocol.seam import Venue
from protocol.soup.channel import Channel
from protocol.soup.layout import Layout
from protocol.soup.matches import Executions
from protocol.throttle import Throttle


@final
class Trader:
    def __init__(self, venue: Venue, version: Version, channel: Channel) -> None:
        self.channel = channel
        self.version = version
        self.throttle = Throttle(0)
        self._venue = venue
        self._name = version.participant
        self._layouts = version.layouts
        self._request = b""  # the last one
        self._replacing = ""  # the id that a Replace names, while the engine has it
        self._history = History(version)
        for message in channel.stored_messages():
            self._history.recall(message)

    def announce(self, phase: Phase) -> None:
        """Send the day's system events, as far as this phase, that have not been sent."""
        day = self._venue.market.day
        for code, time, has_come in (
            (common.START_OF_DAY, day.system_open, phase is not Phase.BEFORE_SYSTEM_HOURS),
            (common.END_OF_DAY, day.system_close, phase is Phase.AFTER_SYSTEM_HOURS),
        ):
            if has_come and code not in self._history.system_events:
                self._send(common.SYSTEM_EVENT.pack(time, code))

    def publish(self, event: OrderEvent, cross: Executions | None) -> None:
        """`cross` is the last trade that was made or broken, if that was a cross."""
        if isinstance(event, Cancelled) and event.id == self._replacing:
            self._log(event.id, event.reason, event.text)
            token, code = self.version.token_of(event.id), common.USER_CANCEL
            self._send(self._layouts.canceled.pack(event.time, token, event.shares, code))
            return
        if isinstance(event, CancelHeld):
            self._tell_once(self._layouts.cancel_pending, self.version.token_of(event.id))
            return
        fill = event.fill if isinstance(event, FillBroken) else event
        match = fill.match if isinstance(fill, Fill) else 0
        if match and cross is not None and match not in self._history.unnumbered_crosses:
            match = cross.match_for(event.order)
        self._send(report(self.version, event, self._request, match))

    def refreshed(self, event: Shown) -> None:
        self._send(self.version.refreshed(event.time, event.order, event.shares, event.reference))

    def handle(self, message: bytes) -> None:
        """Take a request that has no fault. Each that has a token has it in the same place."""
        version, size = self.version, self._layouts.token_size
        code, token = message[0], message[1 : 1 + size]
        ids = self._venue.market.participants[self._name].ids
        self._request = message
        if code == common.ENTER:
            if version.is_new(token, ids):
                self._enter(token, message)
            elif (id := version.id_of(token)) not in ids:
                self._log(id, Reason.BAD_ORDER_ID, "ignored, as a higher UserRefNum has been used")
        elif code == common.ACCOUNT_QUERY:
            self._send(version.answer(self._venue.market.now, message))
        else:
            id = version.id_of(token)
            order = ids.get(id)
            is_live = order is not None and order.leaves != 0 and order.id == id
            if order is not None and is_live and order.terms.origin == version.origin:
                self._change(order, token, message)

    def _change(self, order: Order, token: bytes, message: bytes) -> None:
        code = message[0]
        if code == common.CANCEL:
            self._cancel(order, token, self._layouts.cancel.unpack_start(message)[1])
        elif code == common.REPLACE:
            new_token = message[1 + len(token) : 1 + 2 * len(token)]
            if self.version.is_new(new_token, order.participant.ids):
                self._replace(order, token, new_token, message)
        elif code == common.MODIFY:
            _, side, shares = self._layouts.modify.unpack_start(message)
            self._modify(order, token, side, shares)
        else:
            self._send(self.version.answer(self._venue.market.now, message))
            self._submit(TradeNow(self._name, order.id), order.id)

    def _enter(self, token: bytes, message: bytes) -> None:
        id = self.version.id_of(token)
        command = self._too_fast(id) or self.version.new_order(self._venue.market, id, message)
        refused = self._submit(command, id)
        if refused is None:
            return
        has_closed = self._venue.market.phase is Phase.POST_MARKET
        if has_closed and refused.reason is Reason.MARKET_CLOSED and isinstance(command, NewOrder):
            self._accept_and_cancel(command, refused)
        else:
            self._send(self.version.rejected(token, refused, message))

    def _accept_and_cancel(self, command: NewOrder, refused: Refused) -> None:
        """How Nasdaq turns away a day order after the close. To the engine it is a refusal."""
        market = self._venue.market
        order = Order(0, market.participants[self._name], market.symbols[command.symbol], command)
        order.reference = self._spare_reference()
        self.publish(Accepted(refused.time, order, ""), None)
        self.publish(Cancelled(refused.time, order, order.leaves, refused.reason, "", ""), None)

    def _spare_reference(self) -> int:
        """One that the engine never gives. The session's stream counts them, through restarts."""
        stream = self._venue.stream(self.version.origin)
        stream.next_in += 1
        stream.touch()
        return (2 if self.version.origin == ORIGIN_50 else 1) * 10**15 + stream.next_in

    def _replace(self, order: Order, token: bytes, new_token: bytes, message: bytes) -> None:
        """Bad details cancel the order. If it cannot be cancelled, it stays as it was."""
        market, id, new_id = self._venue.market, order.id, self.version.id_of(new_token)
        command = self._too_fast(new_id)
        if command is None:
            decoded = self.version.replacement(market, order, message)
            if isinstance(decoded, Replace):
                decremented = self._history.decremented.get(token, 0)
                decoded.quantity = _quantity(market, order, decoded.quantity or 0, decremented)
                decoded.new_time = decoded.or_cancel = True
                command = decoded
            elif not is_held_for_the_open(market, order) and self._cancels(id):
                self._log(id, decoded.reason, decoded.text)
                return
            else:
                command = self.version.invalid(new_id, "", decoded)
        self._replacing = id
        try:
            refused = self._submit(command, new_id)
        finally:
            self._replacing = ""
        if refused is not None:
            self._send(self.version.rejected(new_token, refused, message))

    def _cancels(self, id: str) -> bool:
        return self._submit(Cancel(self._name, id), id) is None

    def _cancel(self, order: Order, token: bytes, total: int) -> None:
        """`total` counts executed shares. A locked cross order is answered once, with Cancel
        Pending or Cancel Reject."""
        excess = order.used() + order.leaves - total
        if excess <= 0 or (common.CANCEL_PENDING, token) in self._history.told_once:
            return
        shares = excess if total else 0
        refused = self._submit(Cancel(self._name, order.id, shares, pend=True), order.id)
        if order.has_held_cancel():
            self._tell_once(self._layouts.cancel_pending, token)
        elif refused is not None:
            self._tell_once(self._layouts.cancel_reject, token)

    def _tell_once(self, layout: Layout, token: bytes) -> None:
        if (layout.code, token) not in self._history.told_once:
            self._send(layout.pack(self._venue.market.now, token))

    def _modify(self, order: Order, token: bytes, side_code: bytes, shares: int) -> None:
        """A Rejected message would tell the client that its order is gone, so it is not used."""
        like_cancel = self.version.modifies_like_cancel
        if like_cancel and not shares:
            self._cancel(order, token, 0)
            return
        decremented = 0 if like_cancel else self._history.decremented.get(token, 0)
        command = self._too_fast("") or self._modification(order, side_code, shares, decremented)
        if self._submit(command, order.id) is not None:
            self._send(self._layouts.cancel_reject.pack(self._venue.market.now, token))

    def _modification(self, order: Order, code: bytes, shares: int, decremented: int) -> Command:
        side = common.SIDES.get(code)
        if side is None:
            return self.version.invalid("", order.symbol.name, bad_side(code))
        quantity = _quantity(self._venue.market, order, shares, decremented)
        if shares and not quantity:
            return Cancel(self._name, order.id)
        return Replace(self._name, order.id, "", quantity, None, side=side)

    def _too_fast(self, id: str) -> Command | None:
        """Cancels are not held to the rate, as OUCH has no answer that says to try again."""
        if self.throttle.allows(self._venue.real_ns):
            return None
        text = f"{self._name} may send {self.throttle.per_second} requests a second"
        return Invalid(self._name, id, "", Reason.RATE_LIMIT, text)

    def _submit(self, command: Command, id: str) -> Refused | None:
        events = self._venue.submit(command)
        last = events[-1] if events else None
        if isinstance(last, Refused):
            self._log(id, last.reason, last.text)
            return last
        return None

    def _send(self, message: bytes) -> None:
        self._history.note(message)
        self.channel.send(message)

    def _log(self, id: str, reason: Reason, text: str) -> None:
        """OUCH has only a code for a reason, so the sentence goes to the log."""
        event, token = f"{self.version.origin}_refused", id.partition(":")[2]
        self._venue.log(event, name=self._name, token=token, reason=reason.value, text=text)


def _quantity(market: Market, order: Order, shares: int, decremented: int) -> int:
    """A chain's total counts what self-match prevention took in OUCH, and not in the engine."""
    if not 0 < shares <= market.max_shares:
        return shares  # for the engine to refuse
    return max(shares - decremented, order.used())
