"""Writes a small journal with every kind of entry in it, and checkpoints with every kind of object.

    python -m tests.gateway.journal.make_journal_fixture

They stand for what users have stored, so once a release has written this shape they are never made
again: a change then needs `checkpoint.UPGRADES`. Until then, delete `journal-v2` and `checkpoints`
and run this.
"""

import sys
from pathlib import Path

from engine.vocabulary.commands import AwayQuote, SetSymbol
from engine.vocabulary.times import parse_time
from gateway.journal.checkpoint import dump
from gateway.journal.header import Header
from gateway.journal.records import RecordWriter
from gateway.sequencer import Sequencer
from protocol.fix.desk import FixDesk
from protocol.itch.desk import ItchDesk
from tests.engine.harness import Sim
from tests.engine.oracles.workload import FullWorkload
from tests.gateway.helpers import order
from tests.gateway.journal.states import flattened
from tests.protocol.fix.trader import Trader
from tests.support.bench import Bench

DESKS = {"fix": FixDesk, "itch": ItchDesk}


def flow(start):
    rows = [
        ("15:40", order("bid", "buy", 100, "10.00")),
        ("15:40", order("offer", "sell", 100, "10.03")),
        ("15:41", AwayQuote("ACME", 99_900, 100_500)),
        ("15:58", order("io", "sell", 100, "10.00", "io")),
    ]
    return lambda market: ((parse_time(time), command) for time, command in rows)


def make(folder, stop=id):
    bench = Bench(folder, DESKS, flow=flow, symbols=[SetSymbol("ACME", 100_000)])
    oms = Trader(bench, "OMS").log_on()
    oms.send("35=D|11=moc|55=ACME|54=1|38=500|40=1|59=7|1=FUND")
    oms.send("35=D|11=loc|55=ACME|54=2|38=200|40=2|44=9.90|59=7")
    oms.send("35=G|11=loc2|41=loc|55=ACME|54=2|38=300|40=2|44=9.95|59=7")
    oms.send("35=D|11=gone|55=ACME|54=1|38=100|40=2|44=9.00")
    oms.send("35=F|11=cancel|41=gone|55=ACME|54=1|38=100")
    oms.send("35=D|11=take|55=ACME|54=2|38=40|40=2|44=10.00|59=3")
    bench.jump("15:50:05")
    oms.send("35=D|11=late|55=ACME|54=1|38=100|40=1|59=7")
    stop(bench.sequencer)
    bench.close()


def make_days(folder):
    """`make`, on a second day and with a clean stop."""
    bench = Bench(folder, DESKS, date="2018-06-19", symbols=[SetSymbol("ACME", 100_000)])
    away = Trader(bench, "AWAY").log_on().send("35=D|11=day|55=ACME|54=1|38=100|40=2|44=9")
    away.wire.drop()
    bench.next_day("15:45")
    bench.close()
    make(folder, Sequencer.write_checkpoint)


def make_checkpoints(folder):
    """From random days, each moment at which the market has an object of a kind not yet kept."""
    folder.mkdir()
    kept = set()
    for seed in range(14):
        workload = FullWorkload(seed, "nasdaq-2026")
        sim = Sim(workload.rules, "00:00", workload.half_day, workload.listing())
        for number, line in enumerate(workload.lines()):
            sim.do(line)
            market, sim.market.events = sim.market, []
            kinds = set() if number % 10 else set(map(type, flattened(market)[0]))
            if kinds - kept:
                kept |= kinds
                writer = RecordWriter()
                writer.checkpoint(dump(market), None)
                header = Header(market.rules, market.day.date, market.day.half_day, True)
                data = b"".join([header.encode(), *writer.finish(0, market.now, 0)])
                (folder / f"{seed}-{number}.ccj").write_bytes(data)
    print("kept:", *sorted(kind.__name__ for kind in kept))


if __name__ == "__main__":
    here = Path(__file__).parent
    if (here / "journal-v2").exists():
        sys.exit(f"{here / 'journal-v2'} exists already")
    make_days(here / "journal-v2")
    make_checkpoints(here / "checkpoints")
