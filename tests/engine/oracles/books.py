"""Seeded books for the brute-force cross: each is a script for the engine and a `Model`."""

import os
from dataclasses import replace
from random import Random

from engine.vocabulary.prices import format_price
from tests.engine.harness import TODAY, Sim
from tests.engine.oracles.brute_force import BOOK, HIGHEST, IO, ON_CLOSE, Interest, Ticks
from tests.engine.oracles.model import Collars, Model

# CLOSINGCROSS_TEST_SOAK=20 tries twenty times as many seeds.
SOAK = int(os.environ.get("CLOSINGCROSS_TEST_SOAK", "1"))

# The ticks around which each kind of book gathers.
GRIDS = {
    "cents": range(99_200, 100_900, 100),
    "low": range(19_200, 20_900, 100),  # where the threshold is $0.50
    "fifty": range(499_200, 500_900, 100),  # where an ETP's changes
    "sub-dollar": range(4_992, 5_009),
    "pennies": range(1, 18),
    "around a dollar": [*range(9_992, 10_000), *range(10_000, 10_900, 100)],
    "nickels": range(46_000, 54_500, 500),
    "highest": range(HIGHEST - 1_600, HIGHEST + 100, 100),
}


def seeds(count):
    return range(count * SOAK)


def books(rules, count, at):
    """`count` on each grid."""
    return (Builder(grid, seed, rules, at) for seed in seeds(count) for grid in GRIDS)


class Builder:
    def __init__(self, grid, seed, rules="nasdaq-2018", at="15:49", bare=False):
        """A `bare` symbol has no previous close and no last sale."""
        self.random = random = Random(f"{grid} {seed} {rules} {at}")
        self.rules, self.at, self.prices = rules, at, list(GRIDS[grid])
        self.outliers = 10_000 <= self.prices[0] < 1_000_000  # elsewhere too many ticks away
        self.model = model = Model(Ticks(grid == "nickels"), rules == TODAY)
        self.lines = ["participant recorded by=R"]
        self.stopped = False
        self.collars = None
        model.etp = random.random() < 0.4
        model.previous_close = self.earlier_price() if random.random() < 0.6 and not bare else 0
        self.listing = f"close={format_price(model.previous_close)}"
        self.listing += " nickels" * model.ticks.nickels + " etp" * model.etp
        if model.today and random.random() < 0.4:
            model.restricted = True
            self.listing += " restricted=yes"
        if random.random() < 0.5 and not bare:
            self.sale(self.earlier_price())
        split = random.randrange(5, 12)
        self.resting = {True: self.prices[:split], False: self.prices[split:]}
        self.book_sides = random.choice([[True, False]] * 5 + [[True], [False], []])
        self.cross_sides = random.choice([[True, False]] * 7 + [[True], [False]])

    def sale(self, price):
        model = self.model
        model.last_sale = price
        self.lines.append(f"sale {format_price(price)}")
        if model.today and self.at >= "09:30" and 10 * price <= 9 * model.previous_close:
            model.restricted = True

    def earlier_price(self):
        price = self.random.choice(self.prices)
        if self.random.random() < 0.25:
            price = self.model.ticks.nearest(price * self.random.randint(75, 125) // 100)
        return min(price, HIGHEST)

    def shares(self):
        return self.random.choice([100, 100, 200, 200, 300, 400, 500, 1000, 37, 150])

    def any_price(self):
        price = self.random.choice(self.prices)
        if self.outliers and self.random.random() < 0.06:
            percent = self.random.choice([3, 5]) if self.model.etp else 10
            threshold = max(5_000, self.prices[8] * percent // 100)
            price = self.model.ticks.nearest(price + self.random.choice([-threshold, threshold]))
        return price

    def add(self, kind, is_buy, price, words, shown=None, may_be_short=True, shares=0):
        id, shares = f"o{len(self.lines)}", shares or self.shares() + 100 * ("min=" in words)
        side = "buy" if is_buy else "sell"
        if may_be_short and not is_buy:
            side = self.random.choice(["sell", "short", "short", "short_exempt"])
        if shown is None or shown >= shares:
            shown = shares
        elif shown:
            words += f" show={shown}"
        order = Interest(id, kind, is_buy, shown, price, len(self.lines), short=side == "short")
        order = replace(
            order, post_only="post_only" in words, apart=self.stopped or "latent" in words
        )
        hidden = replace(order, shares=shares - shown, shown=False)
        if "min=" in words:
            self.model.orders.append(replace(hidden, shares=0))
        else:
            if self.stopped and not self.model.today and "supplemental" not in words:
                order, hidden = replace(order, shares=shares), replace(hidden, shares=0)
            parts = order, replace(hidden, supplemental="supplemental" in words)
            self.model.orders += [part for part in parts if part.shares]
        self.lines.append(f"{id} {side} {shares} {format_price(price or 0)} {words}")

    def add_to_book(self, is_buy, price, tif):
        style = self.random.random()
        if style < 0.35:
            kind = self.random.choice(["hidden"] * 4 + ["supplemental", "hidden min=100"])
            self.add(BOOK, is_buy, price, f"{kind} {tif}", shown=0)
        else:
            self.add(BOOK, is_buy, price, f"limit {tif}", shown=100 if style < 0.5 else None)

    def resting_order(self):
        if self.random.random() < 0.04:
            is_buy = self.random.random() < 0.5
            self.add(BOOK, is_buy, self.any_price(), "latent sday by=R", 0, may_be_short=False)
        elif self.book_sides:
            is_buy = self.random.choice(self.book_sides)
            self.add_to_book(is_buy, self.random.choice(self.resting[is_buy]), "sday")

    def lock(self):
        """A Post-Only order on top of hidden ones, inside everything else."""
        is_buy = self.random.random() < 0.5
        price = self.resting[True].pop()
        for _ in range(self.random.randint(1, 2)):
            self.add(BOOK, is_buy, price, "hidden sday", shown=0, may_be_short=False)
        self.add(BOOK, not is_buy, price, "post_only sday")

    def away(self, bid, ask):
        self.model.away = bid, ask
        self.lines.append(f"away {format_price(bid)} {format_price(ask)}")

    def cross_order(self, market, limits, io):
        is_buy = self.random.choice(self.cross_sides)
        style = self.random.random()
        if style < 0.3:
            self.add(ON_CLOSE, is_buy, None, self.random.choice(market))
        elif style < 0.75:
            self.add(ON_CLOSE, is_buy, self.any_price(), self.random.choice(limits))
        else:
            self.add(IO, is_buy, self.any_price(), io)

    def mix(self, market, limits, io):
        if self.book_sides and self.random.random() < 0.2:
            self.lock()
        if self.random.random() < 0.3:
            self.away(self.resting[True][-1], self.resting[False][0])
        for _ in range(self.random.randrange(2, 17)):
            if self.random.random() < 0.45:
                self.resting_order()
            else:
                self.cross_order(market, limits, io)
        return self

    def for_the_close(self):
        return self.mix(["moc"], ["loc", "loc", "limit sday +close"], "io")

    def for_the_open(self):
        return self.mix(["moo", "market mday"], ["loo", "limit mday"], "oio")

    def recorded_after_the_cutoffs(self):
        self.lines.append("at 15:59")
        for _ in range(self.random.randrange(3)):
            self.cross_order(["moc by=R"], ["loc by=R"], "io by=R")
        return self

    def pause(self):
        return self.stop("pause", ["pause"])

    def halt_and_resume(self):
        return self.stop("halt", ["halt", "resume"])

    def breaker(self):
        return self.stop("breaker", ["breaker 1"])

    def limit_state(self, until):
        """Of an empty book, which the bands would otherwise move."""
        lower, upper = self.resting[True][-3], self.resting[False][2]
        pressed = self.random.choice([-1, 1])
        self.lines.append(f"bands {format_price(lower)} {format_price(upper)}")
        self.away(*((upper, 0) if pressed > 0 else (0, lower)))
        self.lines.append(f"at {until}")
        self.away(0, 0)
        band = upper if pressed > 0 else lower
        self.collars = Collars(self.model.ticks, "pause", band, (lower, upper), pressed)
        return self.queue()

    def stop(self, kind, lines):
        model = self.model
        self.lines += lines
        self.collars = Collars(model.ticks, kind, model.last_sale or model.previous_close)
        if self.random.random() < 0.3:  # nothing follows it in a pause, but for the price test
            self.away(self.random.choice(self.prices[:-1]), 0)
        return self.queue()

    def queue(self):
        """Orders that may cross the book, as nothing trades now."""
        self.stopped = True
        for _ in range(self.random.randrange(7)):
            is_buy = self.random.random() < 0.5
            if self.random.random() < 0.15:
                self.add(BOOK, is_buy, None, "market")
            elif self.random.random() < 0.15:
                self.add(IO, is_buy, self.any_price(), "io")
            else:
                self.add_to_book(is_buy, self.any_price(), self.random.choice(["sday", "mday"]))
        return self

    def start(self):
        return Sim(self.rules, self.at, listing=self.listing).play("\n".join(self.lines))

    def __str__(self):
        return "\n".join([f"{self.rules} at {self.at}", f"list {self.listing}", *self.lines])
