"""Seeded books for the brute-force cross: each is a script for the engine and a `Model`."""

import os
from dataclasses import replace
from random import Random

from engine.vocabulary.prices import format_price
from tests.engine.oracles.brute_force import BOOK, IO, ON_CLOSE, Interest, Model

# CLOSINGCROSS_TEST_SOAK=20 tries twenty times as many seeds.
SOAK = int(os.environ.get("CLOSINGCROSS_TEST_SOAK", "1"))

# The ticks around which each kind of book gathers.
GRIDS = {
    "cents": range(99_200, 100_900, 100),
    "low": range(19_200, 20_900, 100),  # where the threshold is $0.50
    "sub-dollar": range(4_992, 5_009),
    "pennies": range(1, 18),
    "around a dollar": [*range(9_992, 10_000), *range(10_000, 10_900, 100)],
    "nickels": range(46_000, 54_500, 500),
}


def seeds(count):
    return range(count * SOAK)


class Builder:
    def __init__(self, grid, seed):
        self.random = random = Random(f"{grid} {seed}")
        self.prices = list(GRIDS[grid])
        self.outliers = self.prices[0] >= 10_000  # below a dollar they are too many ticks away
        self.model = Model([], nickels=grid == "nickels")
        self.lines = []
        if random.random() < 0.6:
            self.model.previous_close = random.choice(self.prices)
        if random.random() < 0.5:
            self.model.last_sale = random.choice(self.prices)
            self.lines.append(f"sale {format_price(self.model.last_sale)}")
        self.listing = f"close={format_price(self.model.previous_close)}"
        self.listing += " nickels" if self.model.nickels else ""
        split = random.randrange(5, 12)
        self.resting = {True: self.prices[:split], False: self.prices[split:]}
        self.book_sides = random.choice([[True, False]] * 5 + [[True], [False], []])
        self.cross_sides = random.choice([[True, False]] * 7 + [[True], [False]])

    def shares(self):
        return self.random.choice([100, 100, 200, 200, 300, 400, 500, 1000, 37, 150])

    def any_price(self):
        price = self.random.choice(self.prices)
        if self.outliers and self.random.random() < 0.06:
            threshold = max(5_000, self.prices[8] // 10)
            price += self.random.choice([-threshold, threshold])
        return price

    def add(self, kind, is_buy, price, words, shown=None):
        id, shares = f"o{len(self.lines)}", self.shares()
        if shown is None or shown >= shares:
            shown = shares
        elif shown:
            words += f" show={shown}"
        order = Interest(id, kind, is_buy, shown, price, len(self.lines))
        hidden = replace(order, shares=shares - shown, shown=False)
        if "min=" in words:
            self.model.orders.append(replace(hidden, shares=0))
        else:
            parts = order, replace(hidden, supplemental="supplemental" in words)
            self.model.orders += [part for part in parts if part.shares]
        side = "buy" if is_buy else "sell"
        self.lines.append(f"{id} {side} {shares} {format_price(price or 0)} {words}")

    def add_to_book(self, is_buy, price, tif):
        style = self.random.random()
        if style < 0.35:
            kind = self.random.choice(["hidden"] * 4 + ["supplemental", "hidden min=20"])
            self.add(BOOK, is_buy, price, f"{kind} {tif}", shown=0)
        else:
            self.add(BOOK, is_buy, price, f"limit {tif}", shown=100 if style < 0.5 else None)

    def resting_order(self, tif="sday"):
        if self.book_sides:
            is_buy = self.random.choice(self.book_sides)
            self.add_to_book(is_buy, self.random.choice(self.resting[is_buy]), tif)

    def lock(self):
        """A Post-Only order on top of a hidden one, inside everything else."""
        is_buy = self.random.random() < 0.5
        price = self.resting[True].pop()
        self.add(BOOK, is_buy, price, "hidden sday", shown=0)
        self.add(BOOK, not is_buy, price, "post_only sday")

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
        if self.random.random() < 0.12:
            self.lock()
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

    def pause(self):
        """Then orders that may cross the book, and so queue."""
        self.lines.append("pause")
        for _ in range(self.random.randrange(7)):
            is_buy = self.random.random() < 0.5
            if self.random.random() < 0.15:
                self.add(BOOK, is_buy, None, "market")
            elif self.random.random() < 0.15:
                self.add(IO, is_buy, self.any_price(), "io")
            else:
                self.add_to_book(is_buy, self.any_price(), self.random.choice(["sday", "mday"]))
        return self

    def script(self):
        return "\n".join(self.lines)
