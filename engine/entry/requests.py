"""A participant's requests: new orders, cancels and replaces, with their windows."""

from typing import Final

from engine.continuous.dispatch import place
from engine.continuous.posting import trade_now
from engine.continuous.settling import settle
from engine.entry.admission import admit, is_routine
from engine.entry.proposal import Proposal
from engine.state.events import Accepted, CancelHeld, Refused, Replaced
from engine.state.ledger import Ledger
from engine.state.order import Order, Participant
from engine.state.pulse import PULSE
from engine.state.symbol import Symbol
from engine.state.tasks import Task
from engine.vocabulary.commands import Cancel, MassCancel, Replace
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross, Side, Terms
from engine.vocabulary.times import format_time
from engine.vocabulary.trading_states import Phase, State, is_stopped

_LONGEST_ID: Final = 64


def check_id(participant: Participant, id: str) -> Refusal | None:
    if not 0 < len(id) <= _LONGEST_ID:
        text = f"an id has 1 to {_LONGEST_ID} characters, not {len(id)}"
        return Refusal(Reason.BAD_ORDER_ID, text)
    if id in participant.ids:
        return Refusal(Reason.DUPLICATE_ID, f"the id {id} was already used today")
    return None


def claim_id(participant: Participant, id: str) -> Refusal | None:
    """An id is used up even by a request that is then refused."""
    refusal = check_id(participant, id)
    if refusal is None and participant.settings.keeps_history:
        participant.ids[id] = None
    return refusal


def accept(ledger: Ledger, order: Order) -> Refusal | None:
    if not is_routine(ledger, order):
        proposal = Proposal(ledger, order, order.terms, order.quantity, order.limit, True)
        refusal = admit(proposal)
        if refusal is not None:
            return refusal
        order.auction, order.price, order.note = proposal.auction, proposal.price, proposal.note
        _schedule_expiry(ledger, order)
    ledger.last_order = order.number
    order.reference = ledger.next_sequence()
    order.participant.add(order)
    notice = Accepted(ledger.now, order, order.note)
    ledger.events.append(notice)
    place(ledger, order, notice)
    settle(ledger, order.symbol)
    return None


def expire(ledger: Ledger, order: Order) -> None:
    """An order that is flagged for a cross lives until that has run, however late it is."""
    if order.leaves and order.terms.expire_time == ledger.now and order.auction is None:
        ledger.cancel(
            order, Reason.EXPIRED, f"the order's time ran out at {format_time(ledger.now)}"
        )
        settle(ledger, order.symbol)


def _schedule_expiry(ledger: Ledger, order: Order) -> None:
    if order.terms.expire_time:
        ledger.schedule(order.terms.expire_time, Task.EXPIRE, order)


def check_target(order: Order, id: str, symbol: str, side: Side | None) -> Refusal | None:
    """Whether a request that names this order so can still reach it."""
    if not order.leaves:
        fate = "filled" if order.filled == order.quantity else "cancelled"
        return Refusal(Reason.TOO_LATE, f"{id} is already {fate}")
    if order.id != id:
        return Refusal(Reason.TOO_LATE, f"{id} is not the order's latest id, which is {order.id}")
    wrong_side = side is not None and (side is Side.BUY) != order.is_buy
    if wrong_side or (symbol and symbol != order.symbol.name):
        text = (
            f"{id} is an order to {order.side} {order.symbol.name}, and the request says otherwise"
        )
        return Refusal(Reason.UNKNOWN_ORDER, text)
    return None


def cancel(ledger: Ledger, order: Order, command: Cancel) -> Refusal | None:
    refusal = check_target(order, command.id, command.symbol, command.side) or _check_window(
        ledger, order, command.legitimate_error
    )
    if refusal is not None:
        if command.pend and not command.shares and refusal.reason is Reason.CANCEL_CUTOFF:
            order.symbol.auction(order.terms.cross).held_cancels[order] = ""
        return refusal
    if command.shares < 0:
        return Refusal(Reason.BAD_QUANTITY, f"{command.shares:,} shares cannot be cancelled")
    if is_held_for_the_open(ledger, order) and order.has_held_cancel():
        return Refusal(Reason.WRONG_STATE, f"a cancel of {order.id} is already held for the open")
    if 0 < command.shares < order.leaves:
        refusal = _check_unchanged(ledger, order)
        if refusal is not None:
            return refusal
    if command.request_id and order.participant.settings.keeps_history:
        order.participant.ids[command.request_id] = order
    _cancel_or_hold(ledger, order, Reason.REQUESTED, "", command.shares, command.request_id)
    settle(ledger, order.symbol)
    return None


def _cancel_or_hold(
    ledger: Ledger, order: Order, reason: Reason, text: str, shares: int = 0, request_id: str = ""
) -> None:
    if is_held_for_the_open(ledger, order):
        order.symbol.opening.held_cancels.setdefault(order, request_id)
        text = "a cancel of an Early Market Hours order is now held until after the opening cross"
        ledger.events.append(CancelHeld(ledger.now, order, text, request_id))
    else:
        ledger.cancel(order, reason, text, shares, request_id)


def is_held_for_the_open(ledger: Ledger, order: Order) -> bool:
    symbol, entry = order.symbol, order.entry
    if symbol.phase is not Phase.PRE_MARKET or order.auction is not None or entry is None:
        return False
    early = entry.level.ladder is symbol.opening.orders.side(order.is_buy)
    locked = early and ledger.now >= symbol.opening.timetable.cancel_until
    held = locked and bool(ledger.rules.late_opening_orders.cancels_are_held)
    return held and not order.participant.settings.recorded


def trade_now_by_request(ledger: Ledger, order: Order, id: str) -> Refusal | None:
    """Trade Now, asked for after the order came to rest."""
    refusal = check_target(order, id, "", None)
    if refusal is not None:
        return refusal
    symbol, entry = order.symbol, order.entry
    on_book = entry is not None and entry.level.ladder is symbol.book.side(order.is_buy)
    if not on_book or is_stopped(symbol.state):
        return Refusal(Reason.WRONG_STATE, f"{order.id} is not trading on the continuous book")
    trade_now(ledger, order)
    settle(ledger, symbol)
    return None


def mass_cancel(ledger: Ledger, participant: Participant, command: MassCancel) -> None:
    """An order that its window holds stays, and is reported as a refusal."""
    reason, text = Reason.MASS_CANCEL, "the participant cancelled its orders"
    if command.disconnected:
        reason, text = Reason.DISCONNECTED, "the session ended, with cancel on disconnect"
    if command.order_numbers is None:
        orders = participant.live_orders()
    else:
        found = [participant.find(number) for number in sorted(set(command.order_numbers))]
        orders = [order for order in found if order is not None and order.leaves]
    symbols: dict[Symbol, None] = {}
    for order in orders:
        PULSE.beat()
        if not _is_chosen(order, command):
            continue
        symbols[order.symbol] = None
        held = _check_window(ledger, order, False)
        if held is None:
            _cancel_or_hold(ledger, order, reason, text)
        elif not command.disconnected:
            ledger.events.append(Refused(ledger.now, command, held.reason, held.text, order))
    for symbol in symbols:
        settle(ledger, symbol)


def _is_chosen(order: Order, command: MassCancel) -> bool:
    return (
        command.symbol in ("", order.symbol.name)
        and command.origin in ("", order.terms.origin)
        and command.side in (None, order.side, Side.BUY if order.is_buy else Side.SELL)
    )


def replace(ledger: Ledger, order: Order, command: Replace) -> Refusal | None:
    quantity = order.used() + order.leaves if command.quantity is None else command.quantity
    limit = order.limit if command.price is None else command.price
    terms = command.terms or order.terms
    only_size = limit == order.limit and terms.ranks_like(order.terms)
    if order.symbol.short_sale_restricted and command.side not in (None, order.side):
        only_size = False  # the price test must see it afresh
    refusal = check_target(order, command.id, command.symbol, command.side)
    enlarges = only_size and quantity > order.quantity
    refusal = refusal or _check_replace_window(ledger, order, command, enlarges)
    if refusal is not None:
        return refusal
    proposal = Proposal(ledger, order, terms, quantity, limit, False)
    refusal = _check_same_kind(order, terms, limit) or _change(proposal, order, command, only_size)
    if refusal is not None and command.or_cancel:
        order.participant.ids.pop(command.new_id, None)
        ledger.cancel(order, refusal.reason, refusal.text)
        refusal = None
    settle(ledger, order.symbol)
    return refusal


def _change(proposal: Proposal, order: Order, command: Replace, only_size: bool) -> Refusal | None:
    """Only a reduction in size keeps the order's time. Anything else enters it afresh."""
    ledger, quantity, terms = proposal.ledger, proposal.quantity, proposal.terms
    leaves = max(0, quantity - order.used())
    keeps_time = only_size and leaves <= order.leaves and not command.new_time
    if quantity > 0 and (keeps_time or not leaves):
        ledger.reduce(order, order.leaves - leaves)
        _rename(ledger, order, command, max(quantity, order.used()), terms, "")
        return None
    refusal = admit(proposal)
    if refusal is None:
        ledger.lift(order)
        order.limit, order.price, order.note = proposal.limit, proposal.price, proposal.note
        order.leaves, order.reference = leaves, ledger.next_sequence()
        notice = _rename(ledger, order, command, quantity, terms, proposal.note)
        _schedule_expiry(ledger, order)
        place(ledger, order, notice)
    return refusal


def _rename(
    ledger: Ledger, order: Order, command: Replace, quantity: int, terms: Terms, text: str
) -> Replaced:
    participant = order.participant
    order.id = command.new_id or order.id
    order.quantity, order.terms, order.side = quantity, terms, command.side or order.side
    if not participant.settings.keeps_history:
        participant.ids.pop(command.id, None)
    if participant.settings.keeps_history or order.leaves:
        participant.ids[order.id] = order
    notice = Replaced(ledger.now, order, text, command.id)
    ledger.events.append(notice)
    return notice


def _check_same_kind(order: Order, terms: Terms, limit: int) -> Refusal | None:
    old = order.terms
    same_cross = terms.cross is old.cross and terms.imbalance_only == old.imbalance_only
    same_pricing = terms.peg is old.peg and (
        old.peg is not None or old.cross is Cross.EXTENDED_CLOSE or bool(limit) == bool(order.limit)
    )
    if same_cross and same_pricing:
        return None
    text = "a replace cannot change an order's cross or peg, nor between market and limit"
    return Refusal(Reason.REPLACE_NOT_ALLOWED, text)


def _check_window(ledger: Ledger, order: Order, legitimate_error: bool) -> Refusal | None:
    """Orders flagged for a cross lock as it nears (Rules 4702(b)(8) to (13))."""
    if order.auction is None or order.participant.settings.recorded or order.is_in_extended_close():
        return None
    times = order.auction.timetable
    if _is_luld_io(order):
        text = "an IO order entered in this pause can only be enlarged (Rule 4754(b)(6))"
        return Refusal(Reason.CANCEL_CUTOFF, text)
    if ledger.now < (times.legitimate_error_until if legitimate_error else times.cancel_until):
        return None
    name, rule = (
        ("on-open", "(8)-(10)") if times.cross is Cross.OPENING else ("on-close", "(11)-(13)")
    )
    if ledger.now < times.legitimate_error_until:
        start, allowed = times.cancel_until, "may be changed only to correct a legitimate error"
    else:
        start, allowed = times.legitimate_error_until, "cannot be cancelled or replaced"
    text = f"from {format_time(start)} an {name} order {allowed}"
    text += f", and it is {format_time(ledger.now)} (Rule 4702(b){rule})"
    return Refusal(Reason.CANCEL_CUTOFF, text)


def _check_replace_window(
    ledger: Ledger, order: Order, command: Replace, enlarges: bool
) -> Refusal | None:
    if enlarges and _is_luld_io(order):
        return None
    return _check_window(ledger, order, command.legitimate_error) or _check_unchanged(ledger, order)


def _check_unchanged(ledger: Ledger, order: Order) -> Refusal | None:
    """Some orders can still be cancelled, but not modified: by a replace, or by a part cancel."""
    if is_held_for_the_open(ledger, order):
        start = format_time(order.symbol.opening.timetable.cancel_until)
        text = f"from {start} an Early Market Hours order cannot be changed until the opening cross"
        return Refusal(Reason.CANCEL_CUTOFF, text)
    auction = order.auction
    if (
        auction is None
        or not order.price
        or order.terms.imbalance_only
        or order.is_in_extended_close()
    ):
        return None
    locked_at = auction.timetable.cancel_until
    if ledger.now < locked_at or order.participant.settings.recorded:
        return None
    text = f"from {format_time(locked_at)} an LOC can be cancelled to correct an error"
    return Refusal(
        Reason.CANCEL_CUTOFF, f"{text}, but not replaced or reduced (Rule 4702(b)(12)(A))"
    )


def _is_luld_io(order: Order) -> bool:
    """Whether it is an IO order entered in the pause before an LULD Closing Cross."""
    stoppage = order.symbol.stoppage
    if stoppage is None or order.symbol.state is not State.AWAITING_LULD_CLOSE:
        return False
    is_new_io = order.terms.imbalance_only and order.number > stoppage.orders_before
    return is_new_io and not order.symbol.rules.collars.enabled
