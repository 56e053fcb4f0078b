"""The operator's actions on a symbol or a trade. Each does all that it says, or is refused."""

from typing import Final

from engine.continuous.luld import update_bands
from engine.continuous.settling import settle
from engine.continuous.short_sales import restrict
from engine.crosses import reopening
from engine.day.circuit_breakers import stop_if_tripped
from engine.day.phases import refresh_percentages
from engine.state.events import FillBroken, Listed, TradeBroken
from engine.state.ledger import Ledger
from engine.state.symbol import Symbol
from engine.state.tape import Tape
from engine.vocabulary.commands import (
    AwayQuote,
    AwayTrade,
    Halt,
    Pause,
    Resume,
    SetBands,
    SetSymbol,
)
from engine.vocabulary.prices import PILOT_TICKS, STANDARD_TICKS, format_price
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.trading_states import State

_MOST_AWAY_SHARES: Final = 999_999_999


def check_prices(ledger: Ledger, prices: list[int]) -> Refusal | None:
    for price in prices:
        if not 0 <= price <= ledger.max_price:
            text = f"{format_price(price)} is not between 0 and {format_price(ledger.max_price)}"
            return Refusal(Reason.BAD_PRICE, text)
    return None


def check_settings(ledger: Ledger, command: SetSymbol) -> Refusal | None:
    if command.luld_tier not in (None, 0, 1, 2):
        return Refusal(Reason.BAD_REQUEST, f"the LULD tier is 1 or 2, not {command.luld_tier}")
    if command.round_lot is not None and not 0 < command.round_lot <= ledger.max_shares:
        text = f"a round lot is 1 to {ledger.max_shares:,} shares, not {command.round_lot:,}"
        return Refusal(Reason.BAD_REQUEST, text)
    if command.short_sale_restricted and not ledger.rules.short_sales.price_test:
        return Refusal(Reason.UNSUPPORTED, f"{ledger.rules.name} has no short-sale price test")
    return check_prices(ledger, [command.previous_close or 0])


def set_symbol(ledger: Ledger, symbol: Symbol, command: SetSymbol, is_new: bool) -> None:
    before = _reference_data(symbol)
    if command.previous_close is not None:
        symbol.previous_close = command.previous_close
    if command.luld_tier is not None:
        symbol.luld_tier = command.luld_tier
    if command.tick_pilot is not None:
        symbol.ticks = PILOT_TICKS if command.tick_pilot else STANDARD_TICKS
    if command.etp is not None:
        symbol.etp = command.etp
    symbol.given_round_lot = command.round_lot or symbol.given_round_lot
    symbol.apply_rule_set()
    if is_new or before != _reference_data(symbol):
        symbol.noii = None
        ledger.events.append(Listed(ledger.now, symbol))
        refresh_percentages(ledger, symbol)
    if is_new:
        stop_if_tripped(ledger, symbol)
    if command.short_sale_restricted is not None:
        restrict(ledger, symbol, command.short_sale_restricted)
        settle(ledger, symbol)


def _reference_data(symbol: Symbol) -> list[int]:
    pilot, etp = int(symbol.is_tick_pilot()), int(symbol.etp)
    return [symbol.previous_close, symbol.luld_tier, symbol.round_lot, pilot, etp]


def away_quote(ledger: Ledger, symbol: Symbol, command: AwayQuote) -> Refusal | None:
    prices = [command.bid, command.ask]
    refusal = check_prices(ledger, prices)
    if refusal is not None:
        return refusal
    for price in prices:
        if price != symbol.ticks.floor(price):
            tick = format_price(symbol.ticks.size(price))
            text = f"{format_price(price)} is not a multiple of {symbol.name}'s tick of {tick}"
            return Refusal(Reason.BAD_INCREMENT, text)
    symbol.away_bid, symbol.away_ask = command.bid, command.ask
    settle(ledger, symbol, True)
    return None


def away_trade(ledger: Ledger, symbol: Symbol, command: AwayTrade) -> Refusal | None:
    if command.price <= 0 or not 0 < command.shares <= _MOST_AWAY_SHARES:
        text = f"an away trade needs a price above zero, and 1 to {_MOST_AWAY_SHARES:,} shares"
        return Refusal(Reason.BAD_REQUEST, text)
    refusal = check_prices(ledger, [command.price])
    if refusal is None:
        symbol.tape.last_away, symbol.tape.last_away_match = command.price, symbol.tape.last_match
        ledger.record_trade(symbol, command.price, command.shares)
        settle(ledger, symbol)
    return refusal


def pause(ledger: Ledger, symbol: Symbol, _: Pause) -> Refusal | None:
    refusal = _check_state(symbol, "paused", [State.TRADING, State.LIMIT_STATE])
    if refusal is None:
        reopening.pause(ledger, symbol, "the operator declared a Trading Pause", ledger.now)
    return refusal


def halt(ledger: Ledger, symbol: Symbol, _: Halt) -> Refusal | None:
    others: list[State] = [state for state in State if state not in (State.HALTED, State.CLOSED)]
    refusal = None if symbol.is_quoting() else _check_state(symbol, "halted", others)
    if refusal is None:
        reopening.halt(ledger, symbol, "the operator halted trading")
    return refusal


def resume(ledger: Ledger, symbol: Symbol, command: Resume) -> Refusal | None:
    refusal = _check_state(symbol, "resumed", [State.HALTED, State.PAUSED])
    if refusal is not None or symbol.stoppage is None:
        return refusal
    if ledger.has_ended_the_day():
        return Refusal(
            Reason.WRONG_STATE, "a level 3 circuit breaker has ended trading for the day"
        )
    if symbol.is_quoting() and not command.at_once:
        return Refusal(Reason.WRONG_STATE, f"{symbol.name} is already quoting for its reopening")
    reopening.resume(ledger, symbol, symbol.stoppage, command.at_once)
    return None


def _check_state(symbol: Symbol, action: str, allowed: list[State]) -> Refusal | None:
    if symbol.state in allowed:
        return None
    text = f"{symbol.name} is {symbol.state}, and can be {action} only when {' or '.join(allowed)}"
    return Refusal(Reason.WRONG_STATE, text)


def set_bands(ledger: Ledger, symbol: Symbol, command: SetBands) -> Refusal | None:
    lower, upper = command.lower, command.upper
    refusal = check_prices(ledger, [lower, upper])
    if refusal is not None:
        return refusal
    if (lower or upper) and symbol.ticks.ceil(lower) >= symbol.ticks.floor(upper):
        text = f"the lower band {format_price(lower)} must be a tick or more below the upper"
        return Refusal(Reason.BAD_REQUEST, f"{text}, {format_price(upper)}")
    symbol.bands.set_by_operator = (lower, upper)
    update_bands(ledger, symbol)
    settle(ledger, symbol, True)
    return None


def break_trade(ledger: Ledger, match: int) -> Refusal | None:
    """An official price that was published stands, even if its trade is broken."""
    trade = ledger.trades.get(match)
    if trade is None:
        return Refusal(Reason.UNKNOWN_TRADE, f"no participant has a trade {match} today")
    if trade.broken:
        return Refusal(Reason.TOO_LATE, f"trade {match} is already broken")
    trade.broken = True
    ledger.events.append(TradeBroken(ledger.now, trade))
    for fill in trade.fills:
        order = fill.order
        order.filled -= fill.shares
        order.broken += fill.shares
        order.notional -= fill.shares * fill.at
        ledger.events.append(FillBroken(ledger.now, order, fill))
    symbol, tape = trade.symbol, trade.symbol.tape
    tape.volume -= trade.shares
    tape.record(trade.time, trade.price, -trade.shares)
    _forget_broken_sales(ledger, tape)
    symbol.noii = None
    settle(ledger, symbol)
    return None


def _forget_broken_sales(ledger: Ledger, tape: Tape) -> None:
    last = ledger.trades.get(tape.last_match)
    while last is not None and (last.broken or last.shares < last.symbol.round_lot):
        tape.last_round_lot_sale = last.previous_round_lot_sale
        if last.broken and last.match == tape.last_match:
            tape.last_sale, tape.last_match = last.previous_sale, last.previous_match
        last = ledger.trades.get(last.previous_match)
    if last is not None:
        tape.last_round_lot_sale = last.price
    last = ledger.trades.get(tape.last_match)
    tape.last_sale_time = tape.last_sale_time if last is None else last.time
