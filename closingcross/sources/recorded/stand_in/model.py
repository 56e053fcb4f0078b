"""Which orders would give an indicator or a print, beside the displayed book.

Take a buy imbalance; a sell imbalance is its mirror. The buyers are the *heavy* side, and send
paired + imbalance shares. The sellers are *light*, and send paired shares, a few of them limited
at the reference price so that no lower price pairs as many. The reference cannot go higher as the
offer is there: where the displayed one is not, a hidden one is. From there to the near price an
even ladder of sellers covers the imbalance, and by the far price those for the cross do so alone.
Beyond what was observed, each side has a tail of typical slope.

Prices are held as the light side's *places*, which rise away from the heavy side (see `Levels`).
docs/real-closes.md has the measurements behind the figures.
"""

from typing import Final, final

from closingcross.sources.recorded.depth import NOWHERE, Depth
from closingcross.sources.recorded.messages import Reading
from closingcross.sources.recorded.stand_in.wanted import (
    BASIS_POINTS,
    HIDDEN,
    IMBALANCE_ONLY,
    MARKET,
    ON_CROSS,
    Half,
    Slope,
    Wanted,
    rounded,
)
from engine.vocabulary.prices import Ticks

UNKNOWN: Final = -1
STALE: Final = 40  # what lies further from a print than this part of its price says nothing of it

_REACH: Final = 25  # the basis points by which an imbalance as large as the cross moves it
_FEWEST_SHARES: Final = 100  # that a cross is taken to have, for its slope
_COARSE_RUNGS: Final = 8  # at most, from the reference to near
_FINE_RUNGS: Final = 32
_RUNG_APART: Final = 6  # basis points, at least, in a coarse ladder


def allows_indicator(depth: Depth, reading: Reading) -> bool:
    """Whether ordinary unseen orders could give this indicator beside this displayed book."""
    if reading.reference and not depth.spans(reading.reference):
        return False
    if not reading.imbalance or not reading.near:
        return True
    light = depth.side(reading.side == "S")
    return light.before(light.sign * reading.near) <= reading.imbalance


def allows_print(depth: Depth, price: int, shares: int) -> bool:
    return max(depth.bids.before(-price), depth.asks.before(price)) <= shares


@final
class Model:
    """Adds to `wanted`. `fine` gives its ladders many rungs, as the cross itself deserves."""

    def __init__(self, wanted: Wanted, depth: Depth, ticks: Ticks, fine: bool) -> None:
        self._depth = depth
        self._fine = fine
        self._buys = Half(wanted, depth.bids, ticks)
        self._sells = Half(wanted, depth.asks, ticks)
        self._slope = Slope(_FEWEST_SHARES, _REACH)

    def indicator(self, reading: Reading, has_near_and_far: bool) -> None:
        """For one with some shares."""
        paired, imbalance = reading.paired, reading.imbalance
        far_is_below = not imbalance and 0 < reading.far < reading.reference
        heavy, light = self._sides(reading.side != "S" and not far_is_below)
        near = light.sign * reading.near or NOWHERE
        far = light.sign * reading.far or NOWHERE
        touch = light.shown.best()
        reference = min(light.sign * reading.reference or near, touch)
        if reference == NOWHERE:  # market orders, and nothing to price them by
            heavy.put(ON_CROSS, MARKET, imbalance)
            return
        if not paired and reference >= far and light.exists(far - light.tick(far)):
            reference = far - light.tick(far)  # or what is at far would pair within the quote
        reference = max(reference, -heavy.shown.best())
        self._measure(max(paired, imbalance), abs(reference))
        if not imbalance and paired > 1 and reference < far < NOWHERE:
            self._met_by_imbalance_only(heavy, light, reference, paired, far)
            return
        if not imbalance or (paired and near == far == reference):
            self._met_at(heavy, light, reference, paired + imbalance, paired)
            return
        self._press(heavy, light, reference, paired, imbalance)
        if near != NOWHERE:
            self._cover(heavy, light, reference, imbalance, max(near, reference), far, UNKNOWN)
        elif paired or not has_near_and_far:  # otherwise nobody is there at any price
            light.put(HIDDEN, reference, int(reference < touch))
            self._tail(light, reference)

    def cross(self, price: int, shares: int, last: Reading | None, taken: int) -> None:
        """The print, with as much of the `last` indicator as it leaves true. `taken` is what the
        cross took of the displayed orders at its price."""
        depth = self._depth
        self._measure(shares, price)
        if depth.is_crossed():
            buys = shares - depth.bids.before(1 - price)
            sells = shares - depth.asks.before(price + 1)
            self._met_at(self._buys, self._sells, price, buys, sells)
            return
        for side in "BS":
            heavy, light = self._sides(side == "B")
            pressing = last if last is not None and last.side == side else None
            start = self._start_of_pressure(light, price, shares, pressing)
            if start < light.sign * price:
                self._cross_beyond(heavy, light, start, price, shares, pressing, taken)
                return
        self._cross_within(price, shares, last, taken)

    def no_interest(self) -> None:
        """The book behind a quote, for a recording that has only the quote."""
        for half in (self._buys, self._sells):
            touch = half.shown.best()
            if touch != NOWHERE:
                self._measure(half.shown.at(touch), abs(touch))
                half.put_tail(touch, self._slope, NOWHERE, self._fine)

    def _sides(self, buyers_are_heavy: bool) -> tuple[Half, Half]:
        return (self._buys, self._sells) if buyers_are_heavy else (self._sells, self._buys)

    def _measure(self, shares: int, price: int) -> None:
        """A stock with a wide spread is taken to be that much thinner."""
        spread = self._depth.bids.best() + self._depth.asks.best()
        reach = 2 * spread * BASIS_POINTS // price if spread < price else 0
        shares = max(shares, _FEWEST_SHARES)
        self._slope = Slope(shares if self._fine else rounded(shares), max(_REACH, rounded(reach)))

    def _marginal(self, half: Half, place: int, shares: int) -> int:
        """How many of a side's shares have their limit at the very price: half a tick's worth."""
        typical = self._slope.within(half.tick(place), 2 * abs(place))
        return max(1, rounded(min(typical, shares // 2)))

    def _met_at(self, heavy: Half, light: Half, place: int, demand: int, supply: int) -> None:
        """Limits on both sides hold the price at `place`, the light side's."""
        marginal = self._marginal(light, place, min(demand, supply))
        heavy.put_on_cross(demand, -place, max(0, demand - supply) + marginal)
        light.put_on_cross(supply, place, marginal)
        self._tails(heavy, light, place)

    def _met_by_imbalance_only(
        self, heavy: Half, light: Half, place: int, paired: int, far: int
    ) -> None:
        """With no imbalance, far can differ from the reference in one way only. Imbalance-only
        orders fill the gap to the share, and far is the first price at which shares are left."""
        heavy.put(ON_CROSS, MARKET, paired)
        light.put(ON_CROSS, MARKET, paired - 2)
        light.put(IMBALANCE_ONLY, place, 2)
        light.put(HIDDEN, place, int(place < light.shown.best()))
        light.put(ON_CROSS, far, 1)
        light.put(IMBALANCE_ONLY, far, 1)
        light.put_tail(place, self._slope, far + 1, self._fine)
        self._tail(heavy, -place)

    def _tails(self, heavy: Half, light: Half, place: int) -> None:
        self._tail(heavy, -place)
        self._tail(light, place)

    def _tail(self, half: Half, place: int) -> None:
        half.stand_behind(place)
        half.put_tail(place, self._slope, place, self._fine)
        if self._fine:
            half.mark(place, place, place, 0, 0)

    def _press(self, heavy: Half, light: Half, reference: int, paired: int, imbalance: int) -> None:
        """All that an imbalance needs, short of those who cover it."""
        heavy.put(ON_CROSS, MARKET, paired + imbalance)
        light.put_on_cross(paired, reference, self._marginal(light, reference, paired))
        self._tail(heavy, -reference)

    def _cover(
        self, heavy: Half, light: Half, start: int, imbalance: int, near: int, far: int, rest: int
    ) -> None:
        """The light side beyond the reference. `rest` of the imbalance is left to meet at near."""
        uncovered = imbalance - light.shown.before(near)
        if start < far < near or uncovered < 0:
            self._cover_to_the_share(light, start, imbalance, near, far)
            return
        far = max(far, near)
        rungs = light.rungs(start, near, self._steps(start, near))
        half_a_step = (imbalance // (len(rungs) + 1) + 2) // 2
        unseen = 0
        if near > start:
            unseen = max(0, uncovered - (half_a_step if rest == UNKNOWN else rest))
            to_spare = uncovered > 1 and rest == UNKNOWN
            if not unseen and (to_spare or not _is_held_by_the_quote(heavy, light, start, far)):
                unseen = 1
        lacking = imbalance - _put_ladder(light, start, rungs, unseen, start + far - near)
        uncovered -= unseen

        # Some of what is at near must be left over, or a limit further out would win the tie.
        needed = max(1, uncovered + half_a_step - light.shown.at(near))
        at_near = lacking if far == near else 0 if near == start else min(needed, lacking // 2)
        light.put(ON_CROSS, near, at_near)
        if far > near:
            light.put(HIDDEN, near, needed - at_near)
            light.put(ON_CROSS, far, lacking - at_near if far < NOWHERE else 0)
        light.put_tail(near, self._slope, far, self._fine)
        if self._fine and far < NOWHERE:
            spare = lacking - 1 - (at_near if far > near else 0)
            light.mark(start, near, far, uncovered - 1 if rest == UNKNOWN else 0, spare)

    def _cover_to_the_share(
        self, light: Half, start: int, imbalance: int, near: int, far: int
    ) -> None:
        """Near can lie beyond far, or beyond enough of the book, in one way only. The book covers
        the imbalance exactly, and the rules go on to the first limit that is left unfilled."""
        light.put(HIDDEN, start, imbalance - light.shown.at(start))
        if far < near:
            light.put(IMBALANCE_ONLY, far, imbalance)
        elif far < NOWHERE:
            light.put(ON_CROSS, far, imbalance - 1)
        light.put(ON_CROSS, near, 1)
        light.put_tail(near, self._slope, max(near, far), self._fine)

    def _steps(self, start: int, end: int) -> int:
        if self._fine:
            return _FINE_RUNGS
        return min(_COARSE_RUNGS, 2 + (end - start) * BASIS_POINTS // (abs(start) * _RUNG_APART))

    def _start_of_pressure(self, light: Half, price: int, shares: int, last: Reading | None) -> int:
        """The last reference price, if a ladder from there can give the print; else the quote."""
        reference = 0 if last is None else last.reference
        has_room = shares > light.shown.before(light.sign * price) + 2
        if has_room and self._depth.spans(reference) and abs(price - reference) < price // STALE:
            return light.sign * reference
        return light.shown.best()

    def _cross_within(self, price: int, shares: int, last: Reading | None, taken: int) -> None:
        if last is not None and last.imbalance and last.reference == last.far == price:
            heavy, light = self._sides(last.side == "B")  # its limits at the price were left over
            place, demand = light.sign * price, last.paired + last.imbalance
            supply = shares - light.shown.at(place)
            if demand > shares and supply > 0 and not heavy.shown.at(-place):
                self._met_at(heavy, light, place, demand, supply)
                return
        heavy, light = self._sides(not self._depth.bids.at(-price))
        place = light.sign * price
        if taken == UNKNOWN or not light.shown.at(place):
            self._met_at(heavy, light, place, shares, shares)
            return
        # A light limit at the price would queue behind the displayed orders, and so fill more of
        # them than Nasdaq did. If none was taken, a hidden share makes the price the midpoint.
        taken = min(taken, light.shown.at(place), shares)
        light.put(ON_CROSS, MARKET, shares - taken)
        if taken or shares == 1:
            heavy.put_on_cross(shares, -place, self._marginal(heavy, place, shares))
        else:
            heavy.put(ON_CROSS, MARKET, shares - 1)
            heavy.put(HIDDEN, -place, 1)
            heavy.put(ON_CROSS, heavy.on_a_tick(1 - place), 2)  # so that no other price ties
        self._tails(heavy, light, place)

    def _cross_beyond(
        self,
        heavy: Half,
        light: Half,
        start: int,
        price: int,
        shares: int,
        last: Reading | None,
        taken: int,
    ) -> None:
        """As the near price of an imbalance: the `last` one, or else one of typical size."""
        near = light.sign * price
        imbalance, far = self._slope.within(near - start, price), near
        if last is not None:
            imbalance, far = last.imbalance, light.sign * last.far or NOWHERE
        shown = light.shown.before(near)
        rest = min(taken, shares - shown) if light.shown.at(near) else UNKNOWN
        imbalance = min(shares, max(imbalance, shown + max(1, rest)))
        self._press(heavy, light, start, shares - imbalance, imbalance)
        self._cover(heavy, light, start, imbalance, near, max(far, near), rest)


def _put_ladder(light: Half, start: int, rungs: list[int], shares: int, hidden_until: int) -> int:
    """Spread the shares evenly, with half a rung's at `start`. Return those that are for the cross:
    the outer rungs, as many as would cover the imbalance by far if they went on."""
    each, on_cross = 2 * shares // (2 * len(rungs) + 1), 0
    for place in rungs:
        light.put(ON_CROSS if place > hidden_until else HIDDEN, place, each)
        on_cross += each if place > hidden_until else 0
    light.put(HIDDEN, start, shares - each * len(rungs))
    return on_cross


def _is_held_by_the_quote(heavy: Half, light: Half, reference: int, far: int) -> bool:
    """Whether the reference stays where it is with no hidden order there: it is the light side's
    quote, or the midpoint of a quote within which every price ties."""
    touch = light.shown.best()
    midpoint = (abs(touch - heavy.shown.best()) + 1) // 2
    return reference == touch or (abs(reference) == midpoint and far > touch)
