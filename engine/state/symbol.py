"""All that the market knows about one symbol."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from engine.state.bands import Bands
from engine.state.book import Book
from engine.state.events import Indicator, Noii
from engine.state.stoppage import Stoppage
from engine.state.tape import Tape
from engine.state.tripwires import Tripwires
from engine.vocabulary.commands import Procedure
from engine.vocabulary.prices import PILOT_TICKS, STANDARD_TICKS, WHOLE, better_quote
from engine.vocabulary.rule_set import RuleSet
from engine.vocabulary.terms import Cross
from engine.vocabulary.timetable import Day, Timetable
from engine.vocabulary.trading_states import USUAL_STATE, Phase

if TYPE_CHECKING:
    from engine.state.order import Order
    from engine.state.price_search import Search

SHORT_SALE_DAYS: Final = 2  # the day on which the price test starts, and the next


@final
class Auction:
    """The orders that wait for a symbol's opening or closing cross."""

    def __init__(self, timetable: Timetable, now: int) -> None:
        self.timetable = timetable
        self.orders = Book()  # MOC and LOC; or MOO, LOO and Early Market Hours orders
        self.imbalance_only = Book()
        # The indicators that cap late orders. One due before the symbol was listed had no price.
        self.references = [
            Noii(timetable.cross, 0, 0, 0) for time in timetable.references if time <= now
        ]
        self.official_price = 0
        self.source = "none"  # of the official price
        self.shares = 0  # that crossed
        self.price = 0  # at which they did, which is not always the official one
        self.held_cancels: dict[Order, str] = {}  # of what the cross leaves, each with its id
        # Kept to explain the cross afterwards.
        self.ran_as = timetable.cross
        self.search: Search | None = None
        self.no_cross_cause = ""


@final
class ExtendedClose:
    """A symbol's Extended Trading Close, while it is on."""

    def __init__(self, price: int) -> None:
        self.price = price
        self.orders = Book()  # all at that price
        self.matched = 0


@final
class Symbol:
    def __init__(
        self,
        name: str,
        number: int,
        rules: RuleSet,
        day: Day,
        closing: Timetable,
        phase: Phase,
        now: int,
    ) -> None:
        self.name = name
        self.number = number  # from 1, in the order of listing
        self.rules = rules
        self.max_price: int = rules.orders.max_price
        self.previous_close = 0
        self.luld_tier = 0
        self.ticks = STANDARD_TICKS
        self.round_lot = 100
        self.given_round_lot = 0
        self.etp = False
        self.short_sale_days = 0  # on which the price test holds, today included
        self.short_sale_restricted = False
        self.short_sale_trigger = 0  # a trade at or below this starts the test
        self.short_sale_triggered = False  # one has, and the symbol has yet to settle
        self.has_rare_rules = False  # the price test, an ETP's midpoint or the ETC follows it

        self.phase = phase
        self.state = USUAL_STATE[phase]
        self.stoppage: Stoppage | None = None

        self.book = Book()
        self.supplemental = Book()
        self.latent = Book()  # stand-ins for the hidden orders of a recorded day
        self.queued = Book()  # entered during a pause or halt
        self.dormant = Book()  # outside their hours, such as GTC orders overnight
        self.pegs = Tripwires()
        self.held_shorts: dict[Order, None] = {}  # kept above the bid by the price test
        self.held_shorts_floor = 0  # the lowest price that it allowed when they were last moved
        self.extended_close: ExtendedClose | None = None

        self.away_bid = 0
        self.away_ask = 0
        self.opening = Auction(day.opening, now)
        self.closing = Auction(closing, now)
        self.tape = Tape(day.close, day.earlier)
        self.bands = Bands()
        self.contingency: Procedure | None = None
        self.backup_close = 0

        self.indicator: Indicator | None = None  # the latest
        self.noii: Noii | None = None  # its figures, until anything changes

    def start_day(self, day: Day) -> None:
        """Keep the reference data and the dormant orders, and forget the rest."""
        self.previous_close = self.closing.official_price or self.previous_close
        self.phase = Phase.BEFORE_SYSTEM_HOURS
        self.away_bid = self.away_ask = self.backup_close = 0
        self.opening = Auction(day.opening, 0)
        self.closing = Auction(day.closing, 0)
        self.tape = Tape(day.close, day.earlier)
        self.bands = Bands()
        self.contingency = None
        self.indicator = None
        self.noii = None
        self.short_sale_days = max(0, self.short_sale_days - 1)
        self.held_shorts = {}
        self.apply_rule_set()

    def apply_rule_set(self) -> None:
        """Work out what follows from the reference data under the rule set."""
        rules, close = self.rules, self.previous_close
        lots: list[int] = [lot.shares for lot in rules.orders.round_lots if close > lot.above]
        self.round_lot = self.given_round_lot or min([100, *lots])
        tested = rules.short_sales.price_test and self.short_sale_days < SHORT_SALE_DAYS
        self.short_sale_trigger = (
            close * (WHOLE - rules.short_sales.decline_percent) // WHOLE if tested else 0
        )
        self.short_sale_restricted = self.short_sale_days > 0
        self.has_rare_rules = (
            self.short_sale_restricted or self.has_etp_rules() or self.extended_close is not None
        )

    def has_etp_rules(self) -> bool:
        return self.etp and bool(self.rules.etp.enabled)

    def awaits_close(self) -> bool:
        """Whether it is stopped until the LULD or the Hybrid Closing Cross."""
        return self.stoppage is not None and self.stoppage.closes

    def is_quoting(self) -> bool:
        return self.stoppage is not None and self.stoppage.quoting

    def collars(self) -> tuple[int, int]:
        """The lower and upper collar or benchmark; zeros if it has none."""
        return (0, 0) if self.stoppage is None else (self.stoppage.lower, self.stoppage.upper)

    def is_tick_pilot(self) -> bool:
        return self.ticks is PILOT_TICKS

    def first_reference_price(self) -> int:
        """As published, before it is rounded to a tick for a late LOC."""
        references = self.closing.references
        return references[0].reference if references else 0

    def books(self) -> list[Book]:
        """Every place where one of its orders can be."""
        return [
            self.book,
            self.supplemental,
            self.latent,
            self.queued,
            self.dormant,
            self.opening.orders,
            self.opening.imbalance_only,
            self.closing.orders,
            self.closing.imbalance_only,
            *([] if self.extended_close is None else [self.extended_close.orders]),
        ]

    def resting(self) -> list[Book]:
        """The books that every cross draws on."""
        return [self.book, self.supplemental, self.latent]

    def auction(self, cross: Cross | None) -> Auction:
        return self.opening if cross is Cross.OPENING else self.closing

    def has_crossed(self, cross: Cross) -> bool:
        """Whether the time for its opening, or its closing, cross is over."""
        if self.phase is Phase.MARKET_HOURS:
            return cross is Cross.OPENING
        return self.phase is Phase.POST_MARKET or self.phase is Phase.AFTER_SYSTEM_HOURS

    def band(self, is_buy: bool) -> int:
        """The most aggressive tick that the bands allow an order on this side."""
        return self.ticks.passive(self.bands.upper if is_buy else self.bands.lower, is_buy)

    def protected(self, is_bid: bool) -> int:
        """The away price that nothing may trade through, or zero."""
        price = self.away_bid if is_bid else self.away_ask
        if price and self.phase is Phase.MARKET_HOURS and self.bands.allow(price):
            return price
        return 0

    def best_quote(self, is_bid: bool, with_pegs: bool = True) -> int:
        """The better of our displayed price and the away price, on one side; or zero."""
        ours = self.book.side(is_bid).best_shown(with_pegs)
        away = self.away_bid if is_bid else self.away_ask
        if self.bands.passed_by(is_bid, away):
            return ours
        return better_quote(is_bid, ours, away)

    def is_crossed(self) -> bool:
        """Whether the NBBO is, displayed pegs included."""
        return 0 < self.nbbo(False) < self.nbbo(True)

    def nbbo(self, is_bid: bool, with_pegs: bool = True) -> int:
        """One side of the NBBO, which leaves out quotes beyond the bands; or zero."""
        price = self.best_quote(is_bid, with_pegs)
        return price if self.bands.allow(price) else 0

    def short_sale_floor(self) -> int:
        """The lowest price at which the price test lets a short sale work, or zero."""
        bid = self.nbbo(True) if self.short_sale_restricted else 0
        return self.ticks.behind(bid, False) if bid else 0
