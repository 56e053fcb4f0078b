"""A feed that nobody watches gives the same results for less work."""

from random import Random

from closingcross.replay.player import Player
from closingcross.sources.kinds import open_input
from engine.market import Market
from engine.state.events import Fill
from engine.vocabulary.times import SECOND, parse_time
from protocol.itch import messages as itch
from tests.closingcross.sources.recorded.days import RULES, feed
from tests.protocol.itch.handler import displayed_depth


def results(source, watched):
    source.watched, fills = watched, []
    player = Player(Market(RULES["nasdaq-2018"], "2018-06-20"))
    player.listeners.append(
        lambda events: fills.extend((e.id, e.shares, e.at) for e in events if isinstance(e, Fill))
    )
    player.play([source])
    outcome = (fills, player.rejected, player.executions_agreed, displayed_depth(player.market))
    return outcome, player.market.last_order


def careless_feed(seed):
    """With orders that cross, executions out of turn, references used twice, halts and pauses."""
    chance, time, references = Random(seed), parse_time("15:20"), [0]
    for number in range(1, 500):
        time += chance.randrange(10 * SECOND)
        stock, known = chance.choice([b"ACME    ", b"BOLT    "]), chance.choice(references[-12:])
        side, away = chance.choice([(b"B", -100), (b"S", 100)])
        shares, price = 100 * chance.randrange(6), 100_000 + away * chance.randint(-1, 12)
        new = known if chance.random() < 0.01 else number
        references.append(new)
        state = chance.choice([b"H", b"P", b"T", b"T", b"T", b"T"])
        messages = {
            itch.ADD.pack(1, time, new, side, shares, stock, price): 90,
            itch.DELETE.pack(1, time, known): 70,
            itch.REPLACE.pack(1, time, known, new, shares, price): 14,
            itch.CANCEL.pack(1, time, known, 50): 10,
            itch.EXECUTED.pack(1, time, known, 100, number): 14,
            itch.TRADING_ACTION.pack(1, time, stock, state, b" ", b"    "): 2,
        }
        yield from chance.choices(list(messages), list(messages.values()))


def test_any_feed_has_the_same_fills_refusals_and_book():
    spared = 0
    for seed in [*range(20), 126]:
        source = feed(*careless_feed(seed))
        (whole, sent), (lean, fewer) = results(source, True), results(source, False)
        assert lean == whole, seed
        spared += sent - fewer
    assert spared > 200


def test_a_real_feed_sends_fewer_than_half_its_orders(shared_data):
    source = open_input(next(shared_data.glob("lobster-with-crosses/AMZN*"))).source
    (whole, sent), (lean, fewer) = results(source, True), results(source, False)
    assert lean == whole
    assert fewer < sent / 2
