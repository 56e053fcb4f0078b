"""Drives a `Market` with lines of text, and tells each event as one line.

A script has a command on each line. After `->` comes everything that it must cause, in order and
separated by `;`, or `nothing`. A line that starts with `->` carries on the list. A command with no
arrow only sets the scene, and fails the test if it is refused.

    s sell 100 10.00 hidden
    b buy 300 10.05 ioc   -> b accepted 10.05; trade 100 at 10.00: s J, b R
                          -> b cancelled 200 immediate

An order is `ID SIDE SHARES [PRICE] [WORD...]`, and a word is an order type, a time in force or one
of `WORDS`. The other commands are the `do_` methods of `Sim`. Those that start with `?` are its
`show_` methods, which report on the market and change nothing. The lists leave out what the clock
alone brings: changes of phase, and indicators (ask with `?noii`).
"""

import re
from dataclasses import replace
from functools import cache

from engine.market import Market
from engine.state import events
from engine.vocabulary import commands
from engine.vocabulary.prices import format_price, parse_price
from engine.vocabulary.terms import ORDER_TYPES, Cross, Display, SelfMatch, Side, Terms, TimeInForce
from engine.vocabulary.times import parse_time
from gateway.settings.rule_files import load_rules
from tests.engine.telling import tell, tell_noii, tell_official

SYMBOL = "ACME"
TRADER = "T"
DATE = "2018-11-01"
TODAY = "nasdaq-2026"
NASDAQ = ["nasdaq-2018", "nasdaq-2019", "nasdaq-2021", TODAY]

WORDS = {
    **{tif.value: {"time_in_force": tif} for tif in TimeInForce},
    "+close": {"cross": Cross.CLOSING},
    "+open": {"cross": Cross.OPENING},
    "+hidden": {"display": Display.HIDDEN},
    "iso": {"intermarket_sweep": True},
    "trade_now": {"trade_now": True},
    "refuse": {"refuse_reprice": True},
    "reprice": {"refuse_reprice": False},
    "joins": {"joins_etc": True},
    "stays_out": {"joins_etc": False},
    "latent": {"latent": True, "display": Display.HIDDEN},
}
VALUES = {
    "min": ("min_quantity", int),
    "show": ("max_floor", int),
    "offset": ("peg_offset", parse_price),
    "until": ("expire_time", parse_time),
}
SIDES = {side.value: side for side in Side}

rules_named = cache(load_rules)


@cache
def terms_of(*words):
    terms = Terms()
    for word in words:
        name, _, value = word.partition("=")
        if word in ORDER_TYPES:
            terms = ORDER_TYPES[word]
        elif value:
            field, parse = VALUES[name]
            terms = replace(terms, **{field: parse(value)})
        else:
            terms = replace(terms, **WORDS[word])
    return terms


class Sim:
    """A market with one listed symbol, by default in the quiet of the afternoon."""

    def __init__(self, rules="nasdaq-2018", at="15:00", half_day=False, listing=""):
        self.market = Market(rules_named(rules), DATE, half_day)
        self.time = 0
        self.log = []
        self.do(f"list {listing}")
        self.do(f"at {at}")

    @property
    def symbol(self):
        return self.market.symbols[SYMBOL]

    def order(self, id, by=TRADER):
        return self.market.participants[by].ids[id]

    def seen(self, kind):
        return [event for event in self.log if isinstance(event, kind)]

    def apply(self, command):
        happened = self.market.apply(self.time, command)
        self.time = self.market.now
        self.log += happened
        return happened

    def do(self, line):
        """Run one command, which may end in `by=PARTICIPANT` and `in=SYMBOL`."""
        words = line.split()
        self.by, self.name = TRADER, SYMBOL
        while words[-1].startswith(("by=", "in=")):
            key, value = words.pop().split("=")
            setattr(self, "by" if key == "by" else "name", value)
        if hasattr(self, f"do_{words[0]}"):
            return getattr(self, f"do_{words[0]}")(*words[1:])
        return self.do_new(*words)

    def play(self, script):
        __tracebackhide__ = True
        for line, expected in _steps(script):
            if line.startswith("?"):
                question, *words = line[1:].split()
                told = [getattr(self, f"show_{question}")(*words)]
            else:
                told = tell(self.do(line))
            if expected is None:
                assert not [t for t in told if t.startswith("refused")], f"{line} -> {told}"
            else:
                assert told == expected, (
                    f"{line}\n    gave: {'; '.join(told)}\n  wanted: {'; '.join(expected)}"
                )
        return self

    def do_new(self, id, side, shares, *words):
        priced = words and words[0][0] in "-0123456789"
        price = parse_price(words[0]) if priced else 0
        terms = terms_of(*words[1:] if priced else words)
        return self.apply(
            commands.NewOrder(self.by, id, self.name, SIDES[side], int(shares), price, terms)
        )

    def do_at(self, time):
        self.time = parse_time(time)
        return self.apply(commands.Advance())

    def do_cancel(self, id, *words):
        """cancel ID [SHARES] [error] [pend]"""
        shares = int(words[0]) if words and words[0].isdigit() else 0
        flags = {"legitimate_error": "error" in words, "pend": "pend" in words}
        return self.apply(commands.Cancel(self.by, id, shares, **flags))

    def do_replace(self, id, new_id, shares, price="-", *words):
        """replace ID NEW_ID SHARES|- [PRICE|-] [error] [new_time] [or_cancel] [SIDE] [WORD...]"""
        changes = [w for w in words if w not in ("error", "new_time", "or_cancel", *SIDES)]
        command = commands.Replace(
            self.by,
            id,
            new_id,
            None if shares == "-" else int(shares),
            None if price == "-" else parse_price(price),
            terms_of(*changes) if changes else None,
            legitimate_error="error" in words,
            side=next((SIDES[word] for word in words if word in SIDES), None),
            new_time="new_time" in words,
            or_cancel="or_cancel" in words,
        )
        return self.apply(command)

    def do_trade_now(self, id):
        return self.apply(commands.TradeNow(self.by, id))

    def do_mass_cancel(self, side=None):
        return self.apply(commands.MassCancel(self.by, self.name, SIDES.get(side)))

    def do_list(self, *settings):
        """list [close=PRICE] [tier=N] [nickels] [lot=N] [etp] [restricted=yes|no]"""
        given = dict(setting.partition("=")[::2] for setting in settings)
        return self.apply(
            commands.SetSymbol(
                self.name,
                parse_price(given["close"]) if "close" in given else None,
                int(given["tier"]) if "tier" in given else None,
                "nickels" in given or None,
                int(given["lot"]) if "lot" in given else None,
                "etp" in given or None,
                given["restricted"] == "yes" if "restricted" in given else None,
            )
        )

    def do_participant(self, *words):
        """participant [customer] [refuse] [recorded] [stays_out] [SELF_MATCH]"""
        self_match = next((mode for mode in SelfMatch if mode in words), None)
        return self.apply(
            commands.SetParticipant(
                self.by,
                "customer" not in words,
                "refuse" in words,
                self_match,
                recorded="recorded" in words,
                joins_etc="stays_out" not in words,
            )
        )

    def do_away(self, bid, ask):
        return self.apply(commands.AwayQuote(self.name, parse_price(bid), parse_price(ask)))

    def do_away_trade(self, shares, price):
        return self.apply(commands.AwayTrade(self.name, parse_price(price), int(shares)))

    def do_sale(self, price, shares="100"):
        """Two orders that make a last sale."""
        id = f"sale{len(self.log)}"
        sell = self.do_new(f"{id}s", "sell", shares, price, "sday")
        return sell + self.do_new(f"{id}b", "buy", shares, price, "sday")

    def do_bands(self, lower, upper):
        return self.apply(commands.SetBands(self.name, parse_price(lower), parse_price(upper)))

    def do_pause(self):
        return self.apply(commands.Pause(self.name))

    def do_halt(self):
        return self.apply(commands.Halt(self.name))

    def do_resume(self, *words):
        return self.apply(commands.Resume(self.name, "at_once" in words))

    def do_breaker(self, level):
        return self.apply(commands.CircuitBreaker(int(level)))

    def do_auxiliary(self, threshold_percent, start="00:00"):
        return self.apply(
            commands.InvokeProcedure(
                commands.Procedure.AUXILIARY, self.name, int(threshold_percent), parse_time(start)
            )
        )

    def do_contingency(self, which, price="0"):
        procedure = commands.Procedure(which)
        return self.apply(commands.InvokeProcedure(procedure, self.name, price=parse_price(price)))

    def do_operator_cancel(self, id):
        """operator_cancel ID|NUMBER"""
        return self.apply(
            commands.OperatorCancel(int(id) if id.isdigit() else self.order(id).number)
        )

    def do_break(self, match):
        """break MATCH|last"""
        number = self.market.last_match if match == "last" else int(match)
        return self.apply(commands.BreakTrade(number))

    def do_next_day(self, date="2018-11-02", *words):
        return self.apply(commands.NextDay(date, "half" in words))

    def show_noii(self):
        return tell_noii(self.symbol.indicator.noii)

    def show_book(self):
        """The displayed book: bids, then offers, each best first."""
        sides = (self.symbol.book.bids.depth(10), self.symbol.book.asks.depth(10))
        return " | ".join(
            ", ".join(f"{shares} at {format_price(price)}" for price, shares in side) or "-"
            for side in sides
        )

    def show_nbbo(self):
        return " x ".join(format_price(self.symbol.nbbo(is_bid)) for is_bid in (True, False))

    def show_bands(self):
        return f"{format_price(self.symbol.bands.lower)} {format_price(self.symbol.bands.upper)}"

    def show_collars(self):
        return " ".join(map(format_price, self.symbol.collars()))

    def show_close(self):
        return tell_official(self.seen(events.OfficialPrice)[-1])

    def show_state(self):
        return str(self.symbol.state)

    def show_last_sale(self):
        return format_price(self.symbol.tape.last_sale)

    def show_first_reference(self):
        return format_price(self.symbol.first_reference_price())

    def show_leaves(self, id):
        return str(self.order(id).leaves)

    def show_price(self, id):
        return format_price(self.order(id).price)

    def show_flags(self):
        """The liquidity flags of the latest trade."""
        fills = sorted(self.seen(events.Trade)[-1].fills, key=lambda fill: fill.order.number)
        return ", ".join(f"{fill.id} {fill.liquidity}" for fill in fills)


def _steps(script):
    steps = []
    for text in script.splitlines():
        line, arrow, caused = (part.strip() for part in text.partition("#")[0].partition("->"))
        if line:
            steps.append((line, [] if arrow else None))
        if arrow and caused != "nothing":
            if steps[-1][1] is None:
                steps[-1] = (steps[-1][0], [])
            steps[-1][1].extend(event.strip() for event in caused.split(";"))
    return steps


def play(script, **start):
    __tracebackhide__ = True
    return Sim(**start).play(script)


def today(script, **start):
    __tracebackhide__ = True
    return play(script, rules=TODAY, **start)


def mirrored(script, about):
    """The same with buyers and sellers swapped, and each price reflected about this one."""
    twice = 2 * parse_price(about)
    script = re.sub(r"\b(buy|sell)\b", lambda side: "sell" if side[0] == "buy" else "buy", script)
    script = re.sub(
        r"\b(away|bands|benchmarks|collars(?: ->)?) ([\d.]+) ([\d.]+)", r"\1 \3 \2", script
    )
    return re.sub(
        r"(?<![:\d])\d+\.\d+", lambda price: format_price(twice - parse_price(price[0])), script
    )


def both_ways(script, about="10.00", **start):
    __tracebackhide__ = True
    play(script, **start)
    play(mirrored(script, about), **start)
