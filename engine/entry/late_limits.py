"""The cap on the price of a late LOC or LOO (Rules 4702(b)(9)(A) and (b)(12)(A))."""

from engine.entry.proposal import Proposal
from engine.state.events import Noii
from engine.state.symbol import Auction, Symbol
from engine.vocabulary.prices import (
    Ticks,
    format_price,
    less_aggressive,
)
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time


def _cap(symbol: Symbol, auction: Auction, is_buy: bool) -> int:
    """The most aggressive price that a late LOC or LOO may have, or zero if none is taken."""
    prices = [_on_a_tick(noii, symbol.ticks) for noii in auction.references if noii.reference]
    if auction.timetable.previous_close_is_a_reference and symbol.previous_close:
        prices.append(_on_a_tick(Noii(Cross.OPENING, symbol.previous_close, 0, 0), symbol.ticks))
    return 0 if not prices else max(prices) if is_buy else min(prices)


def _on_a_tick(noii: Noii, ticks: Ticks) -> int:
    """Round so that more offsetting interest can take part (Rule 4702(b)(12)(A))."""
    below, above = ticks.floor(noii.reference), ticks.ceil(noii.reference)
    up = noii.side == "B" or (noii.side != "S" and 2 * noii.reference >= below + above)
    return above if up or not below else below


def cap_late_order(proposal: Proposal) -> Refusal | None:
    auction, terms = proposal.auction, proposal.terms
    if auction is None or terms.imbalance_only or not proposal.price:
        return None
    if proposal.now < auction.timetable.limit_until or proposal.is_late_loo():
        return None
    closing = auction.timetable.cross is Cross.CLOSING
    name, rule = ("LOC", "(Rule 4702(b)(12)(A))") if closing else ("LOO", "(Rule 4702(b)(9)(A))")
    cap = _cap(proposal.symbol, auction, proposal.is_buy)
    if not cap:
        start = format_time(auction.timetable.limit_until)
        text = f"from {start} an {name} needs a First Reference Price"
        return Refusal(
            Reason.NO_FIRST_REFERENCE_PRICE, f"{text}, and {proposal.symbol.name} has none {rule}"
        )
    if less_aggressive(proposal.is_buy, proposal.price, cap) == proposal.price:
        return None
    text = f"a late {name} at {format_price(proposal.price)} is more aggressive than the reference"
    refuses = terms.refuse_reprice
    if proposal.participant.settings.refuse_reprice if refuses is None else refuses:
        text += f" price of {format_price(cap)}, and its sender chose refusal to re-pricing {rule}"
        return Refusal(Reason.WOULD_REPRICE, text)
    proposal.price = cap
    proposal.note = f"{text} price, so it is re-priced to {format_price(cap)} {rule}"
    return None
