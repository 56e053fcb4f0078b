"""Reading ITCH, beside its peers: every symbol against itch-book, which is C++ and only builds
books; and one symbol out of a gzipped day against merely decompressing it.

With no file given, a day is made up with about the mix of messages that Nasdaq's have.

    python -m benchmarks.recorded [FILE]
"""

import gzip
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate, islice
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.workloads import seconds
from closingcross.replay.job import Job, Plan
from closingcross.replay.offline import replay_offline
from closingcross.sources.generated.crowd import made_up_symbols
from closingcross.sources.input_file import InputFile
from closingcross.sources.kinds import ORDINARY_DAY
from closingcross.sources.recorded.itch_file import ItchFile, looks_like_itch
from engine.market import Market
from engine.vocabulary.commands import Cancel, Command, NewOrder, Replace, SetParticipant, SetSymbol
from engine.vocabulary.prices import CENT, DOLLAR
from engine.vocabulary.terms import Side, Terms, TimeInForce
from engine.vocabulary.times import HOUR
from gateway.settings.rule_files import load_rules
from protocol.itch.feed import Feed
from protocol.soup.packets import framed

ROUNDS = 5
SYMBOLS = 500
COMMANDS = 2_000_000
RESTING = 100_000  # orders, once the books are full

_REST, _TAKE = Terms(TimeInForce.SDAY), Terms(TimeInForce.IOC)
_PRICE = 50 * DOLLAR


def run(recording: Path | None) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        plain, zipped = Path(folder, "20180601.itch"), Path(folder, "20180601.itch.gz")
        given = None if recording is None else InputFile(recording)
        chunks = given.chunks() if given and looks_like_itch(given.head) else made_up_day()
        with plain.open("wb") as file, gzip.open(zipped, "wb", 6) as packed:
            for chunk in chunks:
                file.write(chunk)
                packed.write(chunk)
        return _every_symbol(plain) | _one_symbol(zipped)


def _every_symbol(path: Path) -> dict[str, float]:
    import itch_book

    def peer() -> None:
        for _ in itch_book.open(path, date=ORDINARY_DAY).batches(tables=("bbo",)):
            pass

    def in_full() -> None:
        """A replay with no output but its summary leaves out orders that nothing can meet."""
        plan = Plan(Job([path]))
        plan.play(plan.player(plan.rules))

    messages = replay_offline(Plan(Job([path]))).rows
    ours, ratio = _beside(lambda: replay_offline(Plan(Job([path]))), peer)
    return {
        "every symbol, messages/s": messages / ours,
        "every symbol, times itch-book": ratio,
        "the same, with every order through the engine": _beside(in_full, peer)[1],
    }


def _one_symbol(path: Path) -> dict[str, float]:
    def peer() -> None:
        with gzip.open(path) as file:
            while file.read(1 << 20):
                pass

    job = Job([path], symbols=[_tenth_busiest(path)])
    _, ratio = _beside(lambda: replay_offline(Plan(job)), peer)
    return {"the tenth busiest symbol, times gzip's decompressing": ratio}


def _beside(ours: Callable[[], object], peer: Callable[[], object]) -> tuple[float, float]:
    """Our seconds, and their ratio to the peer's."""
    rounds = [(seconds(ours), seconds(peer)) for _ in range(ROUNDS)]
    return median(one for one, _ in rounds), median(one / other for one, other in rounds)


def _tenth_busiest(path: Path) -> str:
    source = ItchFile(str(path), InputFile(path).chunks, None)
    messages = source.messages(Market(load_rules(), str(ORDINARY_DAY)))
    counts = Counter(message.symbol for message in islice(messages, COMMANDS) if message.symbol)
    return counts.most_common(10)[-1][0]


def made_up_day() -> Iterator[bytes]:
    market = Market(load_rules(), str(ORDINARY_DAY))
    feed = Feed(market)
    messages = feed.opening()
    for number, command in enumerate(_commands(market)):
        messages += feed.encode(market.apply(10 * HOUR + number * (5 * HOUR // COMMANDS), command))
        if len(messages) > 10_000:
            yield framed(messages)
            messages = []
    yield framed(messages + feed.closing())


def _commands(market: Market) -> Iterator[Command]:
    """45% adds, 43% deletes, 9% replaces and 3% executions. Most orders are short-lived."""
    chance, names = Random(1), made_up_symbols(SYMBOLS)
    yield SetParticipant("ALL", keeps_history=False)
    yield from map(SetSymbol, names)
    weights = list(accumulate(1 / (10 + rank) for rank in range(SYMBOLS)))
    orders, ids = market.participants["ALL"].ids, []
    for number, name in enumerate(chance.choices(names, cum_weights=weights, k=COMMANDS)):
        roll, id = chance.random(), str(number)
        side, away = chance.choice([(Side.BUY, -CENT), (Side.SELL, CENT)])
        behind = 1 + int(chance.expovariate(1 / 12))
        if roll < 0.45 or len(ids) < min(RESTING, 1 + number // 10):
            ids.append(id)
            yield NewOrder("ALL", id, name, side, 100, _PRICE + away * behind, _REST)
        elif roll < 0.48:
            yield NewOrder("ALL", id, name, side, 100, _PRICE - away * 100, _TAKE)
        else:
            age = int(chance.expovariate(1 / 200)) if chance.random() < 0.9 else number
            order = orders.get(ids.pop(-1 - age % len(ids)))
            if order is not None and roll < 0.57:
                ids.append(id)
                price = _PRICE + (-CENT if order.is_buy else CENT) * behind
                yield Replace("ALL", order.id, id, None, price, new_time=True)
            elif order is not None:
                yield Cancel("ALL", order.id)


if __name__ == "__main__":
    for label, value in run(Path(sys.argv[1]) if sys.argv[1:] else None).items():
        print(f"{label:56}{value:10.3g}" if value < 100 else f"{label:56}{value:10,.0f}")
