"""Small recorded days, played with a user's orders on top."""

from closingcross.replay.player import Player
from closingcross.sources.recorded.indicator_table import IndicatorTable
from closingcross.sources.recorded.itch_file import ItchFile
from closingcross.sources.row import Row, Source
from engine.market import Market
from engine.state.events import Fill
from engine.vocabulary.commands import NewOrder
from engine.vocabulary.prices import format_price, parse_price
from engine.vocabulary.terms import ORDER_TYPES, Side
from engine.vocabulary.times import parse_time
from gateway.settings.rule_files import load_rules
from protocol.soup.packets import framed

HEADER = (
    "time,symbol,paired,imbalance,side,reference,near,far,bid,ask,bid_shares,ask_shares,"
    "cross_price,cross_shares"
)
RULES = {name: load_rules(name) for name in ("nasdaq-2018", "nasdaq-2019", "nasdaq-2021")}
RULES |= {name: load_rules(name) for name in ("nasdaq-2026", "bx-2016")}


def table(*rows):
    return IndicatorTable("close.csv", lambda: [f"{row}\n" for row in (HEADER, *rows)], None)


def feed(*messages):
    return ItchFile("day.itch", lambda: [framed(list(messages))], None)


class Mine(Source):
    """Orders such as "15:52 buy 500 moc" and "15:56 sell 100 loc 10.02", in ACME."""

    def __init__(self, orders):
        super().__init__("mine")
        self.orders = orders

    def rows(self, market):
        for number, order in enumerate(self.orders, 1):
            time, side, shares, kind, *limit = order.split()
            price, terms = parse_price(limit[0]) if limit else 0, ORDER_TYPES[kind]
            command = NewOrder("ME", str(number), "ACME", Side(side), int(shares), price, terms)
            yield Row(parse_time(time), command, number)


class Day:
    def __init__(self, source, *orders, rules="nasdaq-2021"):
        self.market = Market(RULES[rules], "2021-06-01")
        self.events = []
        self.player = Player(self.market)
        self.player.listeners.append(self.events.extend)
        self.player.play([source, Mine(orders)])
        self.record = source.record
        self.unmatched = [str(each) for each in self.record.unmatched]

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def close(self, symbol="ACME"):
        closing = self.market.symbols[symbol].closing
        return format_price(closing.price), closing.shares

    def price(self):
        return self.market.symbols["ACME"].closing.price

    def filled(self):
        return sum(fill.shares for fill in self.of(Fill) if fill.order.participant.name == "ME")
