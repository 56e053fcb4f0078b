"""Each figure and range that an explanation states, against the brute force.

A sentence that no pattern here knows fails the test, so none goes unchecked.
"""

import re
from collections import Counter
from fractions import Fraction
from math import floor

from engine.crosses.explain_order import explain_order
from engine.crosses.explain_price import explain_cross
from engine.vocabulary.terms import Cross
from tests.engine.harness import TODAY
from tests.engine.oracles.books import Builder, books
from tests.engine.oracles.brute_force import BOOK, HIGHEST, ON_CLOSE, Search, leaves_shares

PRICE = r"\d+\.\d+"


def number(text):
    return Fraction(text) * 10_000 if "." in text else int(text.replace(",", ""))


def named_range(text):
    """None is an open end."""
    prices = [number(price) for price in re.findall(PRICE, text)]
    if text.endswith("or more"):
        return prices[0], None
    if text.endswith("or less"):
        return None, prices[0]
    return (prices[0], prices[-1]) if prices else (None, None)


class Truth:
    """Its methods hold the parts of one sentence to what the brute force found."""

    def __init__(self, book, outcome):
        self.book, self.outcome, self.search = book, outcome, outcome.search

    def names_exactly(self, places, outcomes):
        every = [outcome.price for outcome in self.search.outcomes]
        named = set()
        for place in places.removeprefix("at ").split(" and at "):
            low, high = named_range(place)
            assert low in every if low else self.search.low == 1
            assert high in every if high else self.search.high == HIGHEST
            named |= {price for price in every if (low or 0) <= price <= (high or HIGHEST)}
        assert named == {outcome.price for outcome in outcomes}

    def step_1(self, shares, places):
        assert number(shares) == self.search.best.volume
        self.names_exactly(places, self.search.kept_by(1))

    def step_2(self, sides):
        stated = re.findall(r"([\d,]+) to (buy|sell), (.*?)(?:, and |$)", sides)
        signed = {number(n) * (1 if side == "buy" else -1): places for n, side, places in stated}
        kept = self.search.kept_by(2)
        assert set(signed) == {outcome.imbalance for outcome in kept}
        for imbalance, places in signed.items():
            self.names_exactly(places, [each for each in kept if each.imbalance == imbalance])

    def no_imbalance(self, places):
        assert self.search.best.imbalance == 0
        self.names_exactly(places, self.search.kept_by(2))

    def step_3(self, which, places):
        assert leaves_shares(self.search.best) == (which == "An")
        self.names_exactly(places, self.search.kept_by(3))

    def step_4(self, anchor, places):
        assert number(anchor) == self.search.anchor
        self.names_exactly(places, self.search.kept_by(4))

    def step_5(self, places):
        assert len(self.search.kept_by(4)) == 2
        self.names_exactly(places, [self.search.best])

    def allowed(self, name, text):
        low, high = named_range(text)
        assert (low or 1, high or HIGHEST) == (self.search.low, self.search.high)
        assert (name == "benchmarks") == self.book.stopped

    def collars(self, text):
        assert named_range(text) == (self.book.collars.lower, self.book.collars.upper)

    def collared(self, price, low, high):
        assert number(price) == self.outcome.published()
        assert not self.book.collars.allow(number(price))
        self.collars(f"{low} to {high}")

    def market_orders_left(self):
        assert self.outcome.leaves_market_orders() or self.search.anchor is None

    def short_floor(self, price):
        assert number(price) == self.book.model.short_floor()

    def moved(self, price):
        assert self.search.best.price != number(price) == self.outcome.price

    def io_joins(self, shares):
        assert self.search.best.volume < number(shares) == self.outcome.volume

    def unbounded(self):
        search = self.search
        return Search(search.orders, search.cross_at, self.book.model.ticks, search.anchor).best

    def nothing_pairs(self):
        assert self.unbounded().volume == 0

    def no_anchor(self):
        assert self.search.anchor is None
        assert self.search.best.volume > 0

    def out_of_range(self, shares, price, low, high):
        free = self.unbounded()
        assert self.outcome.volume == 0
        assert (number(shares), number(price)) == (free.volume, free.published())
        assert (number(low), number(high)) == (self.search.low, self.search.high)

    def failed_the_tests(self, price, close):
        model = self.book.model
        assert number(price) == self.outcome.published()
        assert (0 if close == "none" else number(close)) == model.previous_close
        assert not model.passes_opening_tests(number(price), False)


NO_CROSS = "If it ran now there would be no cross, as "
WAITS = "The reopening would wait, as "
SENTENCES = {
    r"Step 1\. The most shares that can pair are ([\d,]+), (.*)": Truth.step_1,
    r"Step 2\. The smallest imbalance is (.*)": Truth.step_2,
    r"Step 2\. No imbalance is left, (.*)": Truth.no_imbalance,
    r"Step 3\. (An|No) entered price leaves shares unexecuted, .*?(at .*)": Truth.step_3,
    rf"Step 4\. The anchor is ({PRICE}), and the nearest to it is (.*)": Truth.step_4,
    r"Step 5\. Of two prices equally near, the higher is taken, (.*)": Truth.step_5,
    r"The (threshold|benchmarks) allows? (.*)": Truth.allowed,
    r"The collars allow (.*)": Truth.collars,
    rf"{WAITS}its price of (\S+) is outside the collars of (\S+) to (\S+)": Truth.collared,
    rf"{WAITS}market orders would be left": Truth.market_orders_left,
    rf"Short sales work at no less than ({PRICE})": Truth.short_floor,
    rf"A hidden order .* so the cross moves to its price of ({PRICE})": Truth.moved,
    r"IO orders join at that price, and ([\d,]+) shares pair in all": Truth.io_joins,
    rf"{NO_CROSS}(?:nothing paired|no bid was marketable against any offer)": Truth.nothing_pairs,
    rf"{NO_CROSS}only market orders paired, .* for an anchor": Truth.no_anchor,
    rf"{NO_CROSS}(\S+) shares paired at (\S+), outside .* of (\S+) to (\S+)": Truth.out_of_range,
    r"It would not run, as (\S+) failed .* previous close \((.*?)\).*": Truth.failed_the_tests,
}


def check_sentence(truth, sentence):
    for pattern, check in SENTENCES.items():
        if found := re.fullmatch(rf"{pattern}\.", sentence):
            check(truth, *found.groups())
            return check.__name__
    raise AssertionError("no pattern knows this sentence")


def check_figures(found, outcome):
    search = outcome.search
    assert (found.price, found.shares) == (outcome.published(), outcome.volume)
    assert found.anchor == floor((search.anchor or 0) + Fraction(1, 2))
    if outcome.volume:
        alone = next(step for step in range(1, 6) if len(search.kept_by(step)) == 1)
        assert found.decided_by_step == alone
        assert [c.price for c in found.candidates if not c.lost_at_step] == [search.best.price]
    for c in found.candidates:
        there = search.cross_at(search.orders, c.price)
        assert (c.volume, c.imbalance) == (there.volume, there.imbalance)
        assert (min(c.demand, c.supply), c.shares_left) == (c.volume, leaves_shares(there))


def check_orders(sim, outcome):
    """An order is said to be within its limit just if the brute force finds it willing."""
    willing = {order.id for order, _ in outcome.fills if order.shares}
    for order in sim.market.participants["T"].live_orders() if outcome.volume else []:
        text = explain_order(order)
        found = re.search(rf"it would now run at ({PRICE}), (within|beyond)", text)
        if found and (order.auction is None or not sim.symbol.stoppage):
            assert number(found[1]) == outcome.published(), f"{order.id}: {text}"
            if outcome.price == outcome.search.best.price:
                assert (found[2] == "within") == (order.id in willing), f"{order.id}: {text}"


def scenes(rules, count):
    for book in books(rules, 2 * count, "15:47"):
        yield book.for_the_close(), book.model.near()
    for book in books(rules, count, "09:01"):
        yield book.for_the_open(), book.model.near(closing=False)
    for book in books(rules, count, "12:00"):
        yield book.for_the_close().pause(), book.model.halt_cross()
    for book in books(rules, count, "15:46"):
        book.for_the_close().lines.append("at 15:58")
        book.pause()
        benchmarks = book.collars.into_benchmarks(True) if book.model.today else None
        yield book, book.model.luld_cross(benchmarks)


def rare_scenes():
    """A price beyond the collars; and two market orders, with no anchor or one between ticks."""
    book = Builder("cents", 0, TODAY, "12:00", bare=True)
    book.sale(80_000)
    book.stop("pause", ["pause"])
    for is_buy in (True, False):
        book.add(BOOK, is_buy, 100_000, "limit sday", may_be_short=False, shares=9_000)
    yield book, book.model.halt_cross()
    for quotes in ([], [(True, 5_000), (False, 5_003)]):
        book = Builder("sub-dollar", 0, bare=True)
        for is_buy, price in quotes:
            book.add(BOOK, is_buy, price, "limit sday")
        for is_buy in (True, False):
            book.add(ON_CLOSE, is_buy, None, "moc", shares=100)
        yield book, book.model.near()


def test_every_sentence_is_true():
    reached = Counter()
    for book, outcome in [*scenes("nasdaq-2018", 3), *scenes(TODAY, 6), *rare_scenes()]:
        sim = book.start()
        found, sentence = explain_cross(sim.symbol), ""
        try:
            check_figures(found, outcome)
            check_orders(sim, outcome)
            for sentence in found.steps:
                reached[check_sentence(Truth(book, outcome), sentence)] += 1
            if found.cross is Cross.CLOSING and found.shares:
                sim.do("at 16:00")
                assert explain_cross(sim.symbol).steps[: len(found.steps)] == found.steps
        except AssertionError as error:
            error.add_note(f"{sentence}\n{book}")
            raise
    assert [check.__name__ for check in SENTENCES.values() if not reached[check.__name__]] == []
