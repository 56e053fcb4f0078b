"""What a version of OUCH has to supply. `trader` has the rules of the conversation."""

from typing import Final

from engine.market import Market
from engine.state.events import Accepted, Cancelled, Liquidity, Refused, Replaced
from engine.state.order import Order
from engine.vocabulary.commands import Invalid, NewOrder, Replace
from engine.vocabulary.reasons import Refusal
from engine.vocabulary.terms import Terms
from protocol.ouch import common
from protocol.soup.layout import Layout

_MOST_CACHED_TERMS: Final = 4096


class Version:
    """Reads one participant's requests, and writes its reports.

    An order's `Terms.memo` holds what it was entered with, as its reports echo that. Journals
    keep it, so its first byte tells its form. A `request` is the message being answered.
    """

    def __init__(
        self,
        participant: str,
        title: str,
        origin: str,
        layouts: common.Layouts,
        inbound: dict[int, Layout],
    ) -> None:
        self.participant = participant
        self.title = title
        self.origin = origin
        self.layouts = layouts
        self.inbound = inbound
        # Whether Modify counts shares as Cancel does, rather than as Replace does.
        self.modifies_like_cancel = False
        self._cache: dict[bytes, Terms] = {}

    def fault(self, message: bytes) -> str:
        """Why a request cannot be read, if it cannot."""
        layout = self.inbound.get(message[0]) if message else None
        if layout is None:
            return f"{self.title} has no inbound message of type {message[:1]!r}"
        size = self.size_of(layout, message)
        if len(message) != size:
            return f"message {message[:1]!r} is {len(message)} bytes, not {size}"
        return ""

    def size_of(self, layout: Layout, message: bytes) -> int:
        raise NotImplementedError

    def id_of(self, token: bytes) -> str:
        """The engine's id. Its prefix keeps it apart from the participant's FIX ClOrdIDs."""
        raise NotImplementedError

    def token_of(self, id: str) -> bytes:
        raise NotImplementedError

    def is_new(self, token: bytes, ids: dict[str, Order | None]) -> bool:
        """Whether an Enter or a Replace may give an order this token."""
        return self.id_of(token) not in ids

    def new_order(self, market: Market, id: str, request: bytes) -> NewOrder | Invalid:
        raise NotImplementedError

    def replacement(self, market: Market, order: Order, request: bytes) -> Replace | Refusal:
        raise NotImplementedError

    def terms(self, memo: bytes) -> Terms | Refusal:
        """Most orders repeat an earlier one's instructions."""
        known = self._cache.get(memo)
        if known is not None:
            return known
        made = self.make_terms(memo)
        if isinstance(made, Terms) and len(self._cache) < _MOST_CACHED_TERMS:
            self._cache[memo] = made
        return made

    def make_terms(self, memo: bytes) -> Terms | Refusal:
        raise NotImplementedError

    def invalid(self, id: str, symbol: str, refusal: Refusal) -> Invalid:
        return Invalid(self.participant, id, symbol, refusal.reason, refusal.text)

    def note(self, report: bytes) -> None:
        """Sees each report as it is sent, and after a restart each stored one."""

    def answer(self, time: int, request: bytes) -> bytes:
        """To the request that only this version has: Trade Now, or Account Query."""
        raise NotImplementedError

    def accepted(self, event: Accepted, request: bytes) -> bytes:
        raise NotImplementedError

    def replaced(self, event: Replaced, request: bytes) -> bytes:
        raise NotImplementedError

    def tokens_in_replaced(self, report: bytes) -> tuple[bytes, bytes]:
        """The previous token, and the new one."""
        raise NotImplementedError

    def rejected(self, token: bytes, refused: Refused, request: bytes) -> bytes:
        raise NotImplementedError

    def entered_display(self, order: Order) -> bytes:
        raise NotImplementedError

    def liquidity_code(self, order: Order, liquidity: Liquidity) -> bytes:
        raise NotImplementedError

    def cancel_code(self, event: Cancelled) -> bytes:
        return common.cancel_code(event)

    def ending(self, code: int, order: Order, token: bytes) -> bytes:
        """What follows the common fields of an Executed, AIQ Canceled or Broken Trade message."""
        return b""

    def refreshed(self, time: int, order: Order, shares: int, reference: int) -> bytes:
        """The report that more of a reserve order is on show, in a version that has those."""
        raise NotImplementedError
