"""Orders that do nothing but lengthen the feed."""

from engine.vocabulary.commands import NewOrder
from engine.vocabulary.terms import Side, Terms


def rest_orders(bench, count):
    """Bids of one share at $10, all in one batch."""
    with bench.exchange.batch() as venue:
        for _ in range(count):
            id = str(bench.market.last_order)
            venue.submit(NewOrder("X", id, "ACME", Side.BUY, 1, 100_000, Terms()))
