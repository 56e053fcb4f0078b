"""What is written, what comes back, and what is refused."""

import os
import re

import pytest
from structlog.testing import capture_logs

from engine.vocabulary.commands import AwayTrade, Command, SetSymbol
from engine.vocabulary.prices import parse_price
from engine.vocabulary.times import parse_time
from gateway.api.shapes import book_view, symbol_view
from gateway.exchange import VenueFailedError
from gateway.journal.directory import journals_in
from gateway.journal.playback import Playback
from gateway.journal.reader import JournalReader
from gateway.journal.records import frame, preamble
from gateway.settings.rule_files import rules_from_table
from protocol.errors import InputError
from tests.gateway.helpers import ToyDesk, files_in, order


@pytest.fixture
def bench(make_bench):
    return make_bench({"toy": ToyDesk})


def ids(bench):
    return list(bench.market.participants["ann"].ids)


def three_orders(bench):
    """Closes the bench. Returns the file, and where the records of the last two orders begin."""
    journal, offsets = bench.sequencer.journal, []
    for id in "abc":
        offsets.append(journal.size)
        bench.submit(order(id, "buy", 100, "10"))
    bench.close()
    return journal.path, *offsets[1:]


def refusal(bench, **changes):
    """The message with which the venue refuses to start. It must leave the files alone."""
    bench.close()
    before = files_in(bench.folder)
    with pytest.raises(InputError) as caught:
        bench.restart(**changes)
    assert files_in(bench.folder) == before
    return str(caught.value)


def test_a_batch_is_one_record_and_then_one_write(bench):
    wire, path, writes = bench.connect("toy"), bench.sequencer.journal.path, []
    bench.sequencer.outlets[wire.link] = lambda data: writes.append((data, path.read_bytes()))
    wire.send(b"b buy 100 10\ns sell 100 10")
    [(data, on_disk)] = writes
    assert data == b"1 Accepted b\n2 Accepted s\n3 Fill b\n4 Fill s\n"
    assert data in on_disk
    *_, last = JournalReader(path).records()
    assert [step.command.id for step in last.steps] == ["b", "s"]


def test_a_restart_gives_the_same_market_and_streams(bench):
    def state():
        symbol, stream = bench.market.symbols["ACME"], bench.desks["toy"].stream
        numbers = (stream.next_out, stream.next_in, stream.delivered, stream.notes)
        return symbol_view(symbol), book_view(symbol, 9, 9), numbers, bench.desks["toy"].stored(1)

    wire = bench.connect("toy")
    wire.send(b"b buy 100 10\ns sell 100 10.03")
    wire.drop()
    bench.submit(order("m", "buy", 500, type="moc"))
    bench.submit(order("l", "sell", 300, "9.95", "loc"))
    with bench.exchange.batch():
        stream = bench.desks["toy"].stream
        stream.next_in, stream.notes = 9, b"subscribed"
        stream.touch()
    bench.jump("15:52")
    bench.submit(order("late", "buy", 100, "11", "loc"))
    before = state()
    assert before[0]["first_reference_price"] == "10.015"
    assert before[2] == (6, 9, 2, b"subscribed")
    bench.restart()
    assert state() == before
    assert bench.market.now == parse_time("15:52")


def test_stored_messages_come_in_bounded_runs_from_any_number(bench):
    desk = bench.desks["toy"]
    with bench.exchange.batch():
        for _ in range(600):
            desk.say("x")
    for _ in range(2):
        desk, stored = bench.desks["toy"], bench.sequencer.stored
        firsts = {
            n: [first for first, _ in stored(desk.stream, n)] for n in (1, 256, 257, 600, 601)
        }
        assert firsts == {
            1: [1, 257, 513],
            256: [1, 257, 513],
            257: [257, 513],
            600: [513],
            601: [],
        }
        assert desk.stored(1) == [f"{number} x" for number in range(1, 601)]
        bench.restart()


def test_stored_messages_include_this_batchs_and_those_sent_during_a_resend(bench):
    desk = bench.desks["toy"]
    with bench.exchange.batch():
        desk.say("a")
        runs = bench.sequencer.stored(desk.stream, 1)
        assert next(runs) == (1, b"1 a\n")
    with bench.exchange.batch():
        desk.say("b")
    assert list(runs) == [(2, b"2 b\n")]


def test_a_restarted_stream_forgets_its_messages(bench):
    desk = bench.desks["toy"]
    with bench.exchange.batch():
        desk.say("old")
        runs = bench.sequencer.stored(desk.stream, 1)
        next(runs)
        desk.say("old")
        desk.stream.restart()
        desk.say("new")
    assert list(runs) == []
    bench.restart()
    assert bench.desks["toy"].stored(1) == ["1 new"]


def test_a_reset_keeps_the_old_journal_and_the_numbers(make_bench):
    bench = make_bench({"toy": ToyDesk}, symbols=[SetSymbol("ACME", parse_price("9"))])
    wire = bench.connect("toy")
    wire.send(b"b buy 100 10")
    resend = bench.sequencer.stored(bench.desks["toy"].stream, 1)
    bench.jump("15:47")
    old = files_in(bench.folder)
    bench.reset()
    wire.send(b"b sell 100 10")
    assert wire.read() == b"1 Accepted b\n2 Accepted b\n"
    assert list(resend) == []
    bench.restart()
    assert [path.name for path in journals_in(bench.folder)] == [*old, "journal-000002.ccj"]
    assert old.items() < files_in(bench.folder).items()
    assert bench.desks["toy"].stored(1) == ["2 Accepted b"]
    view = symbol_view(bench.market.symbols["ACME"])
    assert (view["bid"], view["ask"], view["previous_close"]) == (None, "10.00", "9.00")
    assert bench.market.now == parse_time("15:45")


def test_a_restart_does_not_undo_changes_to_listed_symbols(make_bench):
    bench = make_bench(symbols=[SetSymbol("ACME", 90_000)])
    bench.submit(SetSymbol("ACME", 120_000))
    bench.restart(symbols=[SetSymbol("ACME", 90_000), SetSymbol("BOLT", 50_000)])
    closes = {name: symbol.previous_close for name, symbol in bench.market.symbols.items()}
    assert closes == {"ACME": 120_000, "BOLT": 50_000}


def test_a_last_record_torn_at_any_byte_is_dropped(bench):
    path, _, last = three_orders(bench)
    whole = path.read_bytes()
    for length in range(last, len(whole)):
        path.write_bytes(whole[:length])
        commands = [command for _, command in Playback(path).commands()]
        assert [command.id for command in commands if hasattr(command, "id")] == ["a", "b"]


TORN = {
    "in the frame": b"\xccRE",
    "in the payload": frame(b"x" * 100)[:50],
    "garbage": b"no record at all, this",
    "erased flash": b"\xff" * 16,
    "never written": bytes(4096),
    "a sector lost": frame(b"x" * 2048).replace(b"x" * 512, bytes(512), 1),
}


@pytest.mark.parametrize("tail", TORN.values(), ids=TORN)
def test_the_venue_says_so_and_carries_on_after_a_torn_record(bench, tail):
    path, _, last = three_orders(bench)
    path.write_bytes(path.read_bytes()[:last] + tail)
    with capture_logs() as logs:
        bench.restart()
    assert (logs[0]["event"], logs[0]["bytes"]) == ("torn_record_dropped", len(tail))
    bench.submit(order("d", "buy", 100, "10"))
    bench.restart()
    assert ids(bench) == ["a", "b", "d"]
    assert bench.desks["toy"].stored(2) == ["2 Accepted b", "3 Accepted d"]


def test_a_change_to_any_byte_of_a_whole_record_is_damage(bench):
    path, middle, last = three_orders(bench)
    whole = path.read_bytes()
    for offset in range(middle, len(whole)):
        record = middle if offset < last else last
        path.write_bytes(whole[:offset] + bytes([whole[offset] ^ 0x40]) + whole[offset + 1 :])
        assert f"is damaged: the record at byte {record} fails its checksum" in refusal(bench)


def test_a_missing_record_is_noticed(bench):
    path, middle, last = three_orders(bench)
    whole = path.read_bytes()
    path.write_bytes(whole[:middle] + whole[last:])
    assert f"a record is missing before byte {middle}, with message 2 of toy" in refusal(bench)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[:8] + b"\3" + data[9:], "format version 3 .* a newer format"),
        (lambda data: b"", "is not a closingcross journal"),
        (lambda data: b"time,action\n" + data, "is not a closingcross journal"),
        (lambda data: data[:40] + b"!" + data[41:], "its header fails its checksum"),
        (lambda data: data + frame(b"\x63"), "entry kind 99 is unknown.* a later release"),
    ],
)
def test_what_cannot_be_read_is_refused(bench, spoil, message):
    path, *_ = three_orders(bench)
    path.write_bytes(spoil(path.read_bytes()))
    assert re.search(message, refusal(bench))


def test_different_rules_are_refused_by_key_but_a_different_name_is_not(bench):
    rules = rules_from_table({"name": "mine", "closing": {"market_until": "15:49"}}, "")
    assert "nasdaq-2018, and these (mine) differ in closing.market_until:" in refusal(
        bench, rules=rules
    )
    bench.restart(rules=rules_from_table({"name": "mine"}, ""))


def test_a_second_venue_on_the_same_directory_is_refused(bench, make_bench):
    before = files_in(bench.folder)
    with pytest.raises(InputError, match="is in use: another venue is running on it"):
        make_bench()
    assert files_in(bench.folder) == before


def test_a_file_is_no_data_directory(tmp_path, make_bench):
    (tmp_path / "data").write_bytes(preamble())
    with pytest.raises(InputError, match="as the data directory: it is a file"):
        make_bench()


def test_nothing_is_sent_once_the_journal_cannot_be_written(bench):
    wire = bench.connect("toy")
    wire.send(b"a buy 100 10")
    bench.sequencer.journal.close()
    for line in (b"b buy 100 10", b"c buy 100 10"):
        with pytest.raises(VenueFailedError, match=r"cannot write to .*journal-000001\.ccj"):
            wire.send(line)
    assert wire.read() == b"1 Accepted a\n"
    bench.restart()
    assert ids(bench) == ["a"]


@pytest.mark.parametrize(("fsync", "calls"), [(False, 0), (True, 1)])
def test_fsync_comes_before_anything_is_sent(make_bench, monkeypatch, fsync, calls):
    wire, sent_by_then = make_bench({"toy": ToyDesk}, fsync=fsync).connect("toy"), []
    monkeypatch.setattr(os, "fsync", lambda descriptor: sent_by_then.append(wire.received))
    wire.send(b"a buy 100 10\nb buy 100 10")
    assert sent_by_then == [b""] * calls
    assert wire.read()


@pytest.mark.parametrize("command", [Command(), AwayTrade("BOLT", 10**5000, 1)], ids=type)
def test_a_command_that_cannot_be_journalled_never_reaches_the_market(bench, command):
    with pytest.raises((TypeError, ValueError)):
        bench.submit(command)
    bench.submit(order("a", "buy", 100, "10"))
    assert list(bench.market.symbols) == ["ACME"]
    bench.restart()
    assert list(bench.market.symbols) == ["ACME"]
