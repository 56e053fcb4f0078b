"""Writes a small journal with every kind of entry in it.

    python -m tests.gateway.journal.make_journal_fixture tests/gateway/journal/journal-v1

A fixture is made once for each format version, and then never again: it stands for the journals
that users already have.
"""

import sys
from pathlib import Path

from engine.vocabulary.commands import AwayQuote, SetSymbol
from engine.vocabulary.times import parse_time
from protocol.fix.desk import FixDesk
from protocol.itch.desk import ItchDesk
from tests.gateway.helpers import order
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


def make(folder):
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
    bench.close()


if __name__ == "__main__":
    if Path(sys.argv[1]).exists():
        sys.exit(f"{sys.argv[1]} exists already")
    make(Path(sys.argv[1]))
