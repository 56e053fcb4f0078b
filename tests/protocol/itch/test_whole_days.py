"""A book and a tape built from the feed alone are the engine's, after every step."""

from collections import Counter
from itertools import takewhile

from closingcross.sources.generated.crowd import generated_flow
from engine.market import Market
from engine.state.events import Trade, TradeBroken
from engine.vocabulary.commands import Advance
from engine.vocabulary.times import parse_time
from gateway.settings.rule_files import load_rules
from protocol.itch.feed import Feed, ends_the_day
from tests.engine.harness import Sim
from tests.engine.oracles.books import seeds
from tests.engine.oracles.workload import FullWorkload, Workload
from tests.protocol.itch.handler import Handler, displayed_depth


class Follower:
    def __init__(self, market):
        self.market = market
        self.feed = Feed(market)
        self.handler = Handler().take(self.feed.opening())
        self.trades = {}
        self.kinds = Counter()

    def step(self, events):
        for event in events:
            if isinstance(event, Trade):
                self.trades[event.match] = (event.symbol.name, event.shares, event.price)
            elif isinstance(event, TradeBroken):
                self.trades.pop(event.trade.match, None)
        for message in self.feed.encode(events):
            self.kinds[message[:1]] += 1
            self.handler.take([message])
            if ends_the_day(message):
                self.check_tape()
                assert self.handler.system_events == "OSQMEC"
                self.handler, self.trades = Handler(), {}
        assert self.handler.depth() == displayed_depth(self.market)

    def check_tape(self):
        assert self.handler.trades() == self.trades


def test_a_generated_day():
    market = Market(load_rules("nasdaq-2018"), "2018-06-20")
    follower = Follower(market)
    end = parse_time("16:00:30")
    flow = generated_flow(["ACME", "BOLT"], 7, parse_time("15:45"))(market)
    for time, command in takewhile(lambda row: row[0] < end, flow):
        follower.step(market.apply(time, command))
    follower.step(market.apply(parse_time("20:00"), Advance()))
    follower.check_tape()
    for symbol in market.symbols.values():
        printed = [shares for name, shares, _ in follower.trades.values() if name == symbol.name]
        assert sum(printed) == symbol.tape.volume > symbol.closing.shares > 0
    assert follower.kinds[b"I"] >= 2 * 120


def test_every_order_type_and_operators_action():
    kinds = Counter()
    for seed in seeds(21):
        workload = Workload(f"feed {seed}") if seed % 3 else FullWorkload(seed // 3, "nasdaq-2026")
        sim = Sim(workload.rules, "00:00", workload.half_day, workload.listing())
        follower = Follower(sim.market)
        for number, line in enumerate(workload.lines()):
            try:
                follower.step(sim.do(line))
            except Exception as error:
                error.add_note(f"seed {seed}, command {number}: {line}")
                raise
        kinds += follower.kinds
    assert b"".join(sorted(kinds)) == b"ABCDEFHIJPQRSUVWXY"
