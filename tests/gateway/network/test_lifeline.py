"""A long command does not keep another client's heartbeats waiting."""

import asyncio
import shutil
from contextlib import closing

import pytest
import structlog

from engine.state.pulse import PULSE
from engine.vocabulary.times import SECOND
from gateway.background import Supply
from gateway.clock import HostClocks
from gateway.settings.config import Settings
from gateway.startup import run, running
from protocol.fix.desk import FixDesk
from tests.gateway.helpers import order
from tests.gateway.trader import Trader
from tests.protocol.fix import trader


@pytest.fixture
def inside_a_batch(tmp_path):
    """Calls `act(ann, pulse)` in the middle of a batch, and gives ANN once the batch has ended."""

    async def main(act):
        settings = Settings(fix_port=0, http_port=0, speed=0, data_dir=tmp_path / "live")
        async with running(settings, Supply()) as server:
            sequencer = server.sequencer

            def pulse():
                now = sequencer.real_ns + SECOND
                sequencer.host = HostClocks(lambda: now)
                PULSE.now()

            with closing(Trader("ANN").connect(server.ports["fix_port"])) as ann:
                await asyncio.to_thread(ann.sync)
                with server.exchange.batch():
                    sequencer.submit(order("long", "buy", 100, "10"))
                    act(ann, pulse)
                sequencer.host = HostClocks()
                await asyncio.to_thread(ann.sync)
                assert [path.name for path in (tmp_path / "live").iterdir()] == [
                    "journal-000001.ccj"
                ]
                return ann

    yield lambda act: run(main(act))
    structlog.reset_defaults()


def test_a_test_request_is_answered_and_its_number_survives_a_crash(
    inside_a_batch, tmp_path, make_bench
):
    seen = {}

    def act(ann, pulse):
        ann.send("1", "112=there|")
        pulse()
        assert ann.is_readable()
        ann.read()
        seen.update(ann.received[-1], sent=len(ann.sent))
        shutil.copytree(tmp_path / "live", tmp_path / "data")

    inside_a_batch(act)
    assert seen["112"] == "there"
    bench = make_bench({"fix": FixDesk}, date=None)
    assert "ann" not in bench.market.participants
    bench.restart()
    ann, number = trader.Trader(bench), int(seen["34"])
    ann.next_out = seen["sent"] + 1
    ann.send("35=A|98=0|108=0").expect(f"35=A|34={number + 1}")
    ann.send(f"35=2|7={number}|16={number}").expect(f"35=4|34={number}|36={number + 1}")


def test_an_order_waits_its_turn_with_all_that_follows_it(inside_a_batch):
    def act(ann, pulse):
        ann.send("D", ann.order("b", "1", 100, "9.00"))
        ann.send("1", "112=there|")
        pulse()
        assert not ann.is_readable()

    received = inside_a_batch(act).received
    after = received[received.index(next(each for each in received if each["35"] == "8")) :]
    assert (after[0]["11"], after[1]["112"]) == ("b", "there")
