"""One participant's OUCH requests: which are acted on, and how a refusal is answered.

A client may send any message twice, as it must after a lost connection. So a request with a used
token, or for an order that is gone, is ignored rather than refused.
"""

from typing import final

from engine.state.events import Cancelled, OrderEvent, Refused
from engine.state.order import Order
from engine.vocabulary.commands import Cancel, Command, Invalid, TradeNow
from engine.vocabulary.reasons import Reason, Refusal
from protocol.ouch import messages as ouch
from protocol.ouch.history import History
from protocol.ouch.orders import ORIGIN, Decoder, id_of, token_of
from protocol.ouch.reports import report
from protocol.seam import Venue
from protocol.soup.channel import Channel
from protocol.soup.layout import text_of
from protocol.throttle import Throttle


@final
class Trader:
    def __init__(self, venue: Venue, name: str, channel: Channel) -> None:
        self.channel = channel
        self.throttle = Throttle(0)
        self._venue = venue
        self._name = name
        self._decoder = Decoder(name)
        self._replacing = ""  # the id that a Replace names, while the engine has it
        self._history = History()
        for message in channel.stored_messages():
            self._history.note(message)

    def publish(self, event: OrderEvent) -> None:
        if isinstance(event, Cancelled) and event.id == self._replacing:
            token = token_of(event.id)
            self._log(token, event.reason, event.text)
            self._send(ouch.CANCELED.pack(event.time, token, event.shares, ouch.USER_CANCEL))
        else:
            self._send(report(event))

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
                self._replace(order, token, new_token, message)
        elif code == ouch.MODIFY.code:
            self._modify(order, token, message)
        else:
            self._send(ouch.TRADED_NOW.pack(self._venue.market.now, token))
            self._submit(TradeNow(self._name, id), token)

    def _enter(self, token: bytes, message: bytes) -> None:
        command = self._too_fast(id_of(token)) or self._decoder.enter(self._venue.market, message)
        self._reject(token, self._submit(command, token))

    def _replace(self, order: Order, token: bytes, new_token: bytes, message: bytes) -> None:
        """Bad details cancel the order. If it cannot be cancelled, it stays as it was."""
        request = self._too_fast(id_of(new_token))
        if request is None:
            decremented = self._history.decremented.get(token, 0)
            decoded = self._decoder.replace(self._venue.market, order, message, decremented)
            if not isinstance(decoded, Refusal):
                request = decoded
            elif self._submit(Cancel(self._name, order.id), token) is None:
                self._log(token, decoded.reason, decoded.text)
                return
            else:
                request = Invalid(self._name, id_of(new_token), "", decoded.reason, decoded.text)
        self._replacing = order.id
        try:
            self._reject(new_token, self._submit(request, new_token))
        finally:
            self._replacing = ""

    def _cancel(self, order: Order, token: bytes, total: int) -> None:
        """`total` counts executed shares. A locked cross order is answered once, with Cancel
        Pending or Cancel Reject."""
        excess = order.filled + order.leaves - total
        if excess <= 0 or order.cancel_pending:
            return
        shares = excess if total else 0
        refused = self._submit(Cancel(self._name, order.id, shares, pend=True), token)
        if order.cancel_pending:
            self._send(ouch.CANCEL_PENDING.pack(self._venue.market.now, token))
        elif refused is not None and token not in self._history.cancel_rejected:
            self._send(ouch.CANCEL_REJECT.pack(refused.time, token))

    def _modify(self, order: Order, token: bytes, message: bytes) -> None:
        """A Rejected message would tell the client that its order is gone, so it is not used."""
        market, decremented = self._venue.market, self._history.decremented.get(token, 0)
        request = self._too_fast("") or self._decoder.modify(market, order, message, decremented)
        if self._submit(request, token) is not None:
            self._send(ouch.CANCEL_REJECT.pack(market.now, token))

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
        return None

    def _reject(self, token: bytes, refused: Refused | None) -> None:
        if refused is not None:
            code = ouch.REJECT_CODES.get(refused.reason, ouch.OTHER_REJECT)
            self._send(ouch.REJECTED.pack(refused.time, token, code))

    def _send(self, message: bytes) -> None:
        self._history.note(message)
        self.channel.send(message)

    def _log(self, token: bytes, reason: Reason, text: str) -> None:
        """OUCH has one letter for a reason, so the sentence goes to the log."""
        self._venue.log(
            "ouch_refused", name=self._name, token=text_of(token), reason=reason.value, text=text
        )
