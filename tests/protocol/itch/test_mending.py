"""A handler that has followed one market is brought over to another, within its session."""

import pytest

from engine.vocabulary.commands import Halt, SetSymbol
from protocol.itch.desk import ItchDesk
from protocol.itch.mending import mend
from tests.engine.harness import Sim
from tests.engine.oracles.books import seeds
from tests.engine.oracles.workload import Workload
from tests.protocol.itch.handler import Handler, displayed_orders, lines
from tests.protocol.itch.test_feed import order
from tests.protocol.soup.targets import MemoryVenue


def messages(venue):
    return [packet[3:] for packet in venue.stream("itch").unsaved]


def market_after(*commands):
    venue = MemoryVenue()
    for command in commands:
        venue.submit(command)
    return venue


def test_only_the_difference_is_sent():
    kept = order("buy", 100, "9")
    venue = market_after(order("buy", 1, "8"), kept)
    before, references = messages(venue), list(Handler().take(messages(venue)).orders)
    rebuilt = market_after(kept, order("sell", 2, "11"), Halt("ACME"), SetSymbol("NEW"))
    venue.market = rebuilt.market
    mend(venue)
    news = messages(venue)[len(before) :]
    assert lines(news) == ["H ACME H T1", "R NEW 100", "H NEW T", "D", "A S 2 110000"]
    assert venue.market.participants["maker"].ids[kept.id].reference == references[1]
    mend(venue)
    assert messages(venue) == before + news


def test_a_session_whose_stock_locates_are_wrong_cannot_go_on():
    venue = market_after(SetSymbol("A"), SetSymbol("B"))
    venue.market = market_after(SetSymbol("B"), SetSymbol("A")).market
    mend(venue)
    assert venue.stream("itch").next_out == 1


@pytest.mark.parametrize("seed", seeds(6))
def test_the_book_is_right_from_then_on_and_no_number_comes_twice(seed):
    """The second market has missed every seventh order, as if its rules had refused them."""
    workload = Workload(f"mending {seed}")
    script = list(workload.lines())
    script = script[: [line.startswith("next_day") for line in script].index(True)]
    old, new = (Sim(workload.rules, "00:00", workload.half_day, workload.listing()) for _ in "12")
    venue, parting = MemoryVenue(old.market), len(script) * (1 + seed % 4) // 5
    for number, line in enumerate(script[:parting]):
        venue.itch.publish(old.do(line))
        if number % 7 or not line.startswith("o"):
            new.do(line)
    venue.market = new.market
    mend(venue)
    venue.itch = ItchDesk(venue, venue.roster)
    handler, seen = Handler(late=True), 0
    for line in script[parting:]:
        handler.take(messages(venue)[seen:])
        seen = len(venue.stream("itch").unsaved)
        assert handler.orders == dict(displayed_orders(new.market)), line
        venue.itch.publish(new.do(line))
    assert venue.itch.session.endswith(b"01")
