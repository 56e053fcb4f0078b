"""A market whose events go to a report, or to a history."""

from engine.market import Market
from engine.vocabulary.commands import Advance, NewOrder
from engine.vocabulary.prices import parse_price
from engine.vocabulary.terms import ORDER_TYPES, Side
from engine.vocabulary.times import parse_time
from gateway.settings.rule_files import load_rules


class Watched:
    def __init__(self, watch=lambda events: None, rules="nasdaq-2018", half_day=False):
        self.market = Market(load_rules(rules), "2018-06-20", half_day)
        self.watch = watch

    def do(self, time, command=None):
        self.watch(self.market.apply(parse_time(time), command or Advance()))

    def order(self, time, id, side, shares, price, type, symbol="ACME", who="DESK"):
        terms = ORDER_TYPES[type]
        self.do(time, NewOrder(who, id, symbol, Side(side), shares, parse_price(price), terms))

    def quote_and_imbalance(self):
        """10.00 x 10.03, with 500 to buy and 300 to sell at the close."""
        self.order("15:40", "bid", "buy", 100, "10.00", "limit")
        self.order("15:40", "offer", "sell", 100, "10.03", "limit")
        self.order("15:41", "fund", "buy", 500, "0", "moc")
        self.order("15:41", "early", "sell", 300, "9.95", "loc")
