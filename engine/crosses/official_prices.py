"""Whether an opening price may stand, and where the official close comes from if not the cross."""

from engine.continuous.settling import record_midpoint
from engine.crosses.interest import inside
from engine.state.ledger import Ledger
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price, is_beyond


def why_price_tests_fail(symbol: Symbol, price: int) -> str:
    """The opening price need pass only one of three tests (Rule 4752(d)(2)(F))."""
    rules, tape = symbol.rules.opening_tests, symbol.tape
    if not rules.enabled:
        return ""
    bid, ask = inside(symbol)
    is_up = price > symbol.previous_close
    measures = {
        "the previous close": symbol.previous_close,
        "our last trade": tape.last_sale if tape.last_sale_time >= rules.trades_from else 0,
        "our best bid" if is_up else "our best offer": bid if is_up else ask,
    }
    percent: int = rules.etp_percent if symbol.etp else rules.percent
    for measure in measures.values():
        if measure and not is_beyond(abs(price - measure), measure, percent, rules.at_least):
            return ""
    named = [f"{name} ({format_price(at) if at else 'none'})" for name, at in measures.items()]
    against = f"{named[0]}, {named[1]} and {named[2]}"
    return f"{format_price(price)} failed the price tests against {against}"


def close_by_secondary_contingency(symbol: Symbol) -> None:
    """Rule 4754(b)(8)."""
    _close_at_first(
        symbol,
        {
            "backup_exchange": symbol.backup_close,
            "vwap": symbol.tape.closing_vwap(),
            "last_trade": symbol.tape.last_trade(),
            "previous_close": symbol.previous_close,
        },
    )


def complete_the_close(ledger: Ledger, symbol: Symbol) -> None:
    """Find an official close for a symbol whose cross has not given it one that stands."""
    auction, tape = symbol.closing, symbol.tape
    odd_lot_cross = 0 < auction.shares < symbol.round_lot
    if (
        symbol.has_etp_rules()
        and not ledger.has_ended_the_day()
        and (odd_lot_cross or not auction.official_price)
    ):
        record_midpoint(ledger, symbol)
        _close_at_first(
            symbol,
            {
                "midpoint": tape.time_weighted_midpoint(),
                "last_trade": tape.last_trade(),
                "previous_close": symbol.previous_close,
            },
        )
    elif not auction.official_price:
        needs_a_round_lot = ledger.rules.official_close.needs_a_round_lot
        _close_at_first(
            symbol, {"last_sale": tape.last_round_lot_sale if needs_a_round_lot else tape.last_sale}
        )


def _close_at_first(symbol: Symbol, prices: dict[str, int]) -> None:
    for source, price in prices.items():
        if price:
            symbol.closing.official_price, symbol.closing.source = price, source
            return
