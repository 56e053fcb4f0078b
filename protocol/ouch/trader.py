"""One participant's OUCH requests: which are acted on, and how a refusal is answered.

A client may send any message twice, as it must after a lost connection. So a request with a used
token, or for an order that is gone, is ignored rather than refused.
"""

from typing import final

from engine.commands import Cancel, Command, Invalid, Replace, TradeNow
from engine.events import Cancelled, Event, Refused
from engine.order import Order
from engine.reasons import Reason, Refusal
from protocol.ouch import messages as ouch
from protocol.ouch.orders import ORIGIN, Decoder, id_of
from protocol.soup.channel import Channel
from protocol.soup.layout import text_of
from protocol.throttle import Throttle
from protocol.venue import Venue


@final
class Trader:
    def __init__(self, venue: Venue, name: str, channel: Channel) -> None:
        self.channel = channel
        self.throttle = Throttle(0)
        self._venue = venue
        self._name = name
        self._decoder = Decoder(name)
        self._cancel_rejected: set[bytes] = set()

    def handle(self, message: bytes) -> None:
        """Take an inbound message of the right length. Each has its token in the same place."""
        code, token = message[0], message[1:15]
        ids = self._venue.market.participants[self._name].ids
        id = id_of(token)
        if code == ouch.ENTER.code:
            if id not in ids:
                self._enter(token, message)
            return
        order = ids.get(id)
        if order is None or not order.leaves or order.id != id or order.terms.origin != ORIGIN:
            return
        if code == ouch.CANCEL.code:
            self._cancel(order, token, ouch.CANCEL.unpack(message)[1])
        elif code == ouch.REPLACE.code:
            new_token: bytes = ouch.REPLACE.unpack(message)[1]
            if id_of(new_token) not in ids:
                self._replace(order, new_token, message)
        elif code == ouch.MODIFY.code:
            self._modify(order, token, message)
        else:
            self.channel.send(ouch.TRADED_NOW.pack(self._venue.market.now, token))
            self._submit(TradeNow(self._name, id), token)

    def _enter(self, token: bytes, message: bytes) -> None:
        command = self._too_fast(id_of(token)) or self._decoder.enter(self._venue.market, message)
        self._reject(token, self._submit(command, token))

    def _replace(self, order: Order, token: bytes, message: bytes) -> None:
        """Bad details cancel the order. If it cannot be cancelled, it stays as it was."""
        request = self._too_fast(id_of(token))
        if request is None:
            decoded = self._decoder.replace(self._venue.market, order, message)
            if not isinstance(decoded, Refusal):
                request = decoded
            elif self._submit(Cancel(self._name, order.id), token) is None:
                self._log(token, decoded.reason, decoded.text)
                return
            else:
                request = Invalid(self._name, id_of(token), "", decoded.reason, decoded.text)
        self._reject(token, self._submit(request, token))

    def _cancel(self, order: Order, token: bytes, shares_to_leave: int) -> None:
        """A locked cross order is answered once, with Cancel Pending or Cancel Reject."""
        if shares_to_leave >= order.leaves or order.cancel_pending:
            return
        shares = order.leaves - shares_to_leave if shares_to_leave else 0
        refused = self._submit(Cancel(self._name, order.id, shares, pend=True), token)
        if order.cancel_pending:
            self.channel.send(ouch.CANCEL_PENDING.pack(self._venue.market.now, token))
        elif refused is not None and token not in self._cancel_rejected:
            self._cancel_rejected.add(token)
            self.channel.send(ouch.CANCEL_REJECT.pack(refused.time, token))

    def _modify(self, order: Order, token: bytes, message: bytes) -> None:
        """A Rejected message would tell the client that its order is gone, so it is not used."""
        request = self._too_fast("") or self._decoder.modify(order, message)
        if self._submit(request, token) is not None:
            self.channel.send(ouch.CANCEL_REJECT.pack(self._venue.market.now, token))

    def _too_fast(self, id: str) -> Command | None:
        """Cancels are not held to the rate, as OUCH has no answer that says to try again."""
        if self.throttle.allows(self._venue.real_ns):
            return None
        text = f"{self._name} may send {self.throttle.per_second} requests a second"
        return Invalid(self._name, id, "", Reason.RATE_LIMIT, text)

    def _submit(self, command: Command, token: bytes) -> Refused | None:
        events = self._venue.submit(command)
        last = events[-1] if events else None
        if isinstance(last, Refused):
            self._log(token, last.reason, last.text)
            return last
        if isinstance(command, Replace):
            self._log_if_cancelled(command, events, token)
        return None

    def _log_if_cancelled(self, command: Replace, events: list[Event], token: bytes) -> None:
        for event in events:
            if isinstance(event, Cancelled) and event.id == command.id:
                self._log(token, event.reason, event.text)

    def _reject(self, token: bytes, refused: Refused | None) -> None:
        if refused is not None:
            code = ouch.REJECT_CODES.get(refused.reason, ouch.OTHER_REJECT)
            self.channel.send(ouch.REJECTED.pack(refused.time, token, code))

    def _log(self, token: bytes, reason: Reason, text: str) -> None:
        """OUCH has one letter for a reason, so the sentence goes to the log."""
        self._venue.log(
            "ouch_refused", name=self._name, token=text_of(token), reason=reason.value, text=text
        )
