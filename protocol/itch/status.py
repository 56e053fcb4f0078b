"""What the feed says besides orders and trades: the time of day, and each symbol's standing."""

from typing import Any, Final, final

from engine.market import Market
from engine.state.events import (
    BreakerTripped,
    CollarsChanged,
    Event,
    Listed,
    PhaseChanged,
    QuotingChanged,
    ShortSaleTestChanged,
    StateChanged,
)
from engine.state.symbol import Symbol
from engine.vocabulary.prices import WHOLE
from engine.vocabulary.trading_states import Phase, State, is_stopped
from protocol.itch import messages as itch
from protocol.soup.layout import alpha

# In the order of the day.
_SYSTEM_EVENTS: Final = {
    Phase.BEFORE_SYSTEM_HOURS: b"O",
    Phase.PRE_MARKET: b"S",
    Phase.MARKET_HOURS: b"Q",
    Phase.POST_MARKET: b"M",
    Phase.AFTER_SYSTEM_HOURS: b"E",
}
END_OF_MESSAGES: Final = b"C"

# Trading actions: a state and its reason.
_TRADING: Final = b"T    "
_PAUSED: Final = b"PLUDP"
_HALTED: Final = b"HT1  "
_QUOTING: Final = b"QT3  "
_QUOTING_AFTER_A_BREAKER: Final = b"QMWCQ"

_NO_PRICE_TEST: Final = b"0"
_PRICE_TEST_BEGUN: Final = b"1"
_PRICE_TEST_REMAINS: Final = b"2"
_PRICE_TESTS: Final = (_NO_PRICE_TEST, _PRICE_TEST_REMAINS, _PRICE_TEST_BEGUN)  # by days left

_HIGHEST_PRICE: Final = 2_000_000_000
_INDEX_SCALE: Final = 10_000  # the index has eight decimals


@final
class Status:
    """It knows what was last said of each symbol, and says nothing twice."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._actions = {symbol.number: _action_of(symbol) for symbol in market.symbols.values()}
        self._price_tests = {
            symbol.number: _PRICE_TESTS[symbol.short_sale_days]
            for symbol in market.symbols.values()
        }

    def is_unsure(self) -> bool:
        """Whether a pause may be a lifted halt, which only the earlier messages can tell."""
        return _PAUSED in self._actions.values()

    def recall(self, trading_actions: list[tuple[Any, ...]]) -> None:
        last = {locate: state + reason for locate, _, _, state, _, reason in trading_actions}
        for locate, action in last.items():
            if action == _QUOTING and self._actions.get(locate) == _PAUSED:
                self._actions[locate] = action

    def summary(self) -> list[bytes]:
        """All that has been said today and still holds."""
        market, now = self._market, self._market.now
        codes = list(_SYSTEM_EVENTS.values())
        out = self._start_of_messages(now)
        for symbol in market.symbols.values():
            out += [_directory(now, symbol), *self._standing(now, symbol)]
            held = symbol.stoppage
            if held is not None and held.upper:
                out.append(_collars(CollarsChanged(now, symbol, held)))
        passed = codes[1 : codes.index(_SYSTEM_EVENTS[market.phase]) + 1]
        out += [itch.SYSTEM_EVENT.pack(0, now, code) for code in passed]
        return out + [_breaker(now, level) for level in market.breakers]

    def announce(self, event: Event) -> list[bytes]:
        if isinstance(event, StateChanged):
            return self._state_changed(event)
        if isinstance(event, QuotingChanged):
            action = _action(State.HALTED, event.quoting, event.breaker_level)
            return self._act(event.time, event.symbol, action)
        if isinstance(event, CollarsChanged):
            return [_collars(event)]
        if isinstance(event, ShortSaleTestChanged):
            return self._price_test_changed(event)
        if isinstance(event, Listed):
            return self._listed(event.time, event.symbol)
        if isinstance(event, BreakerTripped):
            return [_breaker(event.time, event.level)]
        if not isinstance(event, PhaseChanged):
            return []
        if event.phase is not Phase.BEFORE_SYSTEM_HOURS:
            return [itch.SYSTEM_EVENT.pack(0, event.time, _SYSTEM_EVENTS[event.phase])]
        self._actions.clear()
        return self._start_of_messages(event.time)

    def _start_of_messages(self, time: int) -> list[bytes]:
        out = [itch.SYSTEM_EVENT.pack(0, time, _SYSTEM_EVENTS[Phase.BEFORE_SYSTEM_HOURS])]
        rules = self._market.rules.circuit_breakers
        if rules.enabled:
            close: int = rules.index_close * _INDEX_SCALE
            levels = [close * (WHOLE - decline) // WHOLE for decline in rules.level_percents]
            out.append(itch.BREAKER_LEVELS.pack(0, time, *levels))
        return out

    def _listed(self, time: int, symbol: Symbol) -> list[bytes]:
        """Handlers take a symbol without a trading action to be halted."""
        if symbol.number in self._actions:
            return [_directory(time, symbol)]
        self._actions[symbol.number] = _TRADING
        self._price_tests[symbol.number] = _PRICE_TESTS[symbol.short_sale_days]
        return [_directory(time, symbol), *self._standing(time, symbol)]

    def _standing(self, time: int, symbol: Symbol) -> list[bytes]:
        out = [_trading_action(time, symbol, self._actions[symbol.number])]
        if self._market.rules.short_sales.price_test:
            out.append(_price_test(time, symbol, self._price_tests[symbol.number]))
        return out

    def _state_changed(self, event: StateChanged) -> list[bytes]:
        """Without collars, a lifted halt whose cross must wait becomes a pause to the engine."""
        was_paused = event.previous is State.PAUSED and event.state is State.AWAITING_LULD_CLOSE
        if event.state is State.CLOSED or was_paused:
            return []
        if event.previous is State.HALTED and is_stopped(event.state):
            return self._act(event.time, event.symbol, _QUOTING)
        return self._act(event.time, event.symbol, _action(event.state, False, event.breaker_level))

    def _act(self, time: int, symbol: Symbol, action: bytes) -> list[bytes]:
        if self._actions[symbol.number] == action:
            return []
        self._actions[symbol.number] = action
        return [_trading_action(time, symbol, action)]

    def _price_test_changed(self, event: ShortSaleTestChanged) -> list[bytes]:
        code = _NO_PRICE_TEST
        if event.restricted:
            code = _PRICE_TEST_REMAINS if event.carried_over else _PRICE_TEST_BEGUN
        if self._price_tests[event.symbol.number] == code:
            return []
        self._price_tests[event.symbol.number] = code
        return [_price_test(event.time, event.symbol, code)]


def stock_of(symbol: Symbol) -> bytes:
    return alpha(symbol.name, 8)


def _action(state: State, quoting: bool, breaker_level: int) -> bytes:
    if state is not State.HALTED:
        return _PAUSED if is_stopped(state) else _TRADING
    if quoting:
        return _QUOTING_AFTER_A_BREAKER if breaker_level else _QUOTING
    return b"HMWC%d" % breaker_level if breaker_level else _HALTED


def _action_of(symbol: Symbol) -> bytes:
    level = 0 if symbol.stoppage is None else symbol.stoppage.breaker_level
    return _action(symbol.state, symbol.is_quoting(), level)


def _directory(time: int, symbol: Symbol) -> bytes:
    """Each is a common stock or an index fund of the Global Select Market, in good standing."""
    tier = b"%d" % symbol.luld_tier if symbol.luld_tier else b" "
    kind, sub_type, etp = (b"Q", b"I ", b"Y") if symbol.etp else (b"C", b"Z ", b"N")
    listing = (stock_of(symbol), b"Q", b"N", symbol.round_lot, b"N", kind, sub_type, b"P", b"N")
    leverage = 1 if symbol.etp else 0
    return itch.DIRECTORY.pack(symbol.number, time, *listing, b"N", tier, etp, leverage, b"N")


def _trading_action(time: int, symbol: Symbol, action: bytes) -> bytes:
    state, reason = action[:1], action[1:]
    return itch.TRADING_ACTION.pack(symbol.number, time, stock_of(symbol), state, b" ", reason)


def _price_test(time: int, symbol: Symbol, code: bytes) -> bytes:
    return itch.PRICE_TEST.pack(symbol.number, time, stock_of(symbol), code)


def _breaker(time: int, level: int) -> bytes:
    return itch.BREAKER.pack(0, time, b"%d" % level)


def _collars(event: CollarsChanged) -> bytes:
    symbol, prices = event.symbol, (event.reference, min(event.upper, _HIGHEST_PRICE), event.lower)
    return itch.COLLARS.pack(symbol.number, event.time, stock_of(symbol), *prices, event.extensions)
