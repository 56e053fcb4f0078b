"""Recorded ITCH files, replayed into a market."""

import struct
from datetime import datetime
from itertools import takewhile

import pytest

from closingcross.sources.generated.crowd import generated_flow
from closingcross.sources.kinds import open_input
from closingcross.sources.recorded.capture import messages_in_capture
from closingcross.sources.recorded.itch_file import ItchFile, looks_like_itch
from engine.market import Market
from engine.state.events import Fill, Refused
from engine.vocabulary.commands import NextDay, SetSymbol
from engine.vocabulary.times import DAY, SECOND, parse_time
from engine.vocabulary.trading_states import State
from gateway.settings.rule_files import load_rules
from protocol.errors import InputError
from protocol.itch import messages as itch
from protocol.itch.feed import Feed
from protocol.soup.packets import framed
from tests.protocol.itch.handler import Handler, displayed_depth, parse
from tests.protocol.soup.wire import blocks, pcap

RULES = load_rules("nasdaq-2018")
NOON = parse_time("12:00")
ACME = b"ACME    "


class Replay:
    def __init__(self, data, symbols=None, chunk=1 << 16):
        self.market = Market(RULES, "2018-06-20")
        chunks = [data[start : start + chunk] for start in range(0, len(data), chunk)]
        self.file = ItchFile("day.itch", lambda: chunks, symbols)
        self.checked = self.agreed = self.refused = 0
        for row in self.file.rows(self.market):
            assert row.time >= self.market.now
            events = self.market.apply(row.time, row.command)
            self.refused += any(isinstance(event, Refused) for event in events)
            if row.executes:
                resting = [event for event in events if isinstance(event, Fill)][::2]
                self.checked += 1
                self.agreed += [(fill.id, fill.shares) for fill in resting] == [
                    (row.executes, row.command.quantity)
                ]
        self.depth = displayed_depth(self.market)


def add(reference, side, shares, price, time=NOON, stock=ACME, locate=1):
    return itch.ADD.pack(locate, time, reference, side, shares, stock, price)


def action(state, time=NOON):
    return itch.TRADING_ACTION.pack(1, time, ACME, state, b" ", b"    ")


def datagram(first, messages):
    return struct.pack(">10sQH", b"SESSION   ", first, len(messages)) + framed(messages)


def test_each_message_that_changes_the_book():
    replay = Replay(
        framed(
            [
                add(1, b"B", 500, 100_000),
                itch.ADD_ATTRIBUTED.pack(1, NOON, 2, b"S", 300, ACME, 100_200, b"FIRM"),
                add(3, b"S", 100, 100_300),
                itch.EXECUTED.pack(1, NOON, 1, 100, 1),
                itch.CANCEL.pack(1, NOON, 1, 50),
                itch.EXECUTED_AT.pack(1, NOON, 1, 20, 2, b"Y", 100_100),
                itch.EXECUTED_AT.pack(1, NOON, 1, 30, 3, b"N", 100_100),
                itch.REPLACE.pack(1, NOON, 2, 4, 200, 100_100),
                itch.DELETE.pack(1, NOON, 3),
                itch.TRADE.pack(1, NOON, 0, b"B", 70, ACME, 100_050, 4),
                itch.DELETE.pack(1, NOON, 98),
                itch.REPLACE.pack(1, NOON, 99, 100, 1, 1),
            ]
        )
    )
    assert replay.depth == {("ACME", "B", 100_000): 300, ("ACME", "S", 100_100): 200}
    assert (replay.file.rows_read, replay.checked, replay.agreed, replay.refused) == (12, 2, 2, 0)
    tape = replay.market.symbols["ACME"].tape
    assert (tape.volume, tape.last_trade()) == (120, 100_050)


def test_an_execution_out_of_turn_does_not_agree():
    orders = [add(1, b"B", 100, 100_000), add(2, b"B", 100, 100_000)]
    replay = Replay(framed([*orders, itch.EXECUTED.pack(1, NOON, 2, 100, 1)]))
    assert (replay.checked, replay.agreed) == (1, 0)


@pytest.mark.parametrize(
    ("states", "state"),
    [
        (b"T", State.TRADING),
        (b"HQ", State.HALTED),
        (b"P", State.PAUSED),
        (b"HQT", State.TRADING),
        (b"PT", State.TRADING),
    ],
)
def test_trading_actions(states, state):
    actions = [action(bytes([code])) for code in states]
    replay = Replay(framed([add(1, b"B", 100, 100_000), *actions]))
    assert (replay.market.symbols["ACME"].state, replay.refused) == (state, 0)


def test_a_symbol_that_is_halted_before_the_day_starts_it_halted():
    replay = Replay(framed([action(b"H", parse_time("03:07")), add(1, b"B", 100, 100_000)]))
    assert (replay.market.symbols["ACME"].state, replay.refused) == (State.HALTED, 0)


def test_a_pause_that_has_ended_by_itself_is_not_resumed():
    replay = Replay(framed([action(b"P"), action(b"T", NOON + 301 * SECOND)]))
    assert (replay.market.symbols["ACME"].state, replay.refused) == (State.TRADING, 0)


def test_the_directory_gives_a_round_lot_but_no_bands():
    market = Market(RULES, "2018-06-20")
    market.apply(0, SetSymbol("ACME", luld_tier=1, round_lot=10))
    sale = itch.TRADE.pack(1, NOON, 0, b"B", 100, ACME, 100_000, 1)
    far_above = add(1, b"B", 100, 120_000, NOON + SECOND)
    a_minute_later = add(2, b"S", 100, 130_000, NOON + 60 * SECOND)
    replay = Replay(framed([*Feed(market).opening(), sale, far_above, a_minute_later]))
    symbol = replay.market.symbols["ACME"]
    assert (symbol.round_lot, symbol.state) == (10, State.TRADING)
    assert replay.depth == {("ACME", "B", 120_000): 100, ("ACME", "S", 130_000): 100}


def our_own_day(until):
    market = Market(RULES, "2018-06-20")
    feed = Feed(market)
    messages = feed.opening()
    flow = generated_flow(["ACME", "BOLT"], 3, parse_time("15:45"))(market)
    for time, command in takewhile(lambda row: row[0] < parse_time(until), flow):
        messages += feed.encode(market.apply(time, command))
    return market, feed, messages


def test_our_own_file_gives_the_same_book_with_or_without_a_filter():
    market, feed, messages = our_own_day("16:01")
    data = framed(messages + feed.closing())
    replay = Replay(data)
    assert looks_like_itch(data[:64])
    assert replay.depth == displayed_depth(market) != {}
    assert replay.checked == replay.agreed > 50
    assert (replay.refused, replay.file.warnings) == (0, [])
    filtered = Replay(data, frozenset({"BOLT"}), chunk=1001)
    assert list(filtered.market.symbols) == ["BOLT"]
    assert filtered.depth == {key: one for key, one in replay.depth.items() if key[0] == "BOLT"}


def test_only_the_first_of_several_days_is_replayed():
    market, feed, messages = our_own_day("15:41")
    messages += feed.encode(market.apply(market.now, NextDay("2018-06-21")))
    [warning] = Replay(framed(messages)).file.warnings
    assert warning.endswith("starts another day; only the first is replayed")


@pytest.mark.parametrize(
    ("tail", "warning"),
    [
        (framed([add(2, b"B", 1, 1)])[:-1], "it ends in the middle of the message at byte 38"),
        (framed([b"z1", b"z2"]), "messages of the unknown type z are passed over"),
    ],
)
def test_what_can_be_passed_over_is_a_warning(tail, warning):
    replay = Replay(framed([add(1, b"B", 100, 100_000)]) + tail, chunk=1)
    assert replay.depth == {("ACME", "B", 100_000): 100}
    assert replay.file.warnings == [f"day.itch: {warning}"]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (add(2, b"B", 1, 1)[:30], "type A is 36 bytes in ITCH 5.0, not 30"),
        (b"\x00abc", "b'\\x00' is no ITCH message type"),
        (add(2, b"B", 1, 1, DAY), "its time is past the end of the day"),
        (add(2, b"?", 1, 1), "its side is b'?', not B or S"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place_and_the_cause(message, cause):
    with pytest.raises(InputError) as raised:
        Replay(framed([add(1, b"B", 100, 100_000), message]))
    assert str(raised.value) == f"day.itch, message 2 at byte 38: {cause}"


@pytest.mark.parametrize("head", [b"", b"time,action", b"34200.0,1,", b"\x00t\x00i", b"\x00\x0cA"])
def test_other_files_do_not_look_like_itch(head):
    assert not looks_like_itch(head)


@pytest.mark.parametrize("order", "<>")
def test_a_capture_of_two_lines_gives_each_message_once(order):
    adds = [add(number, b"B", 10**number, 100_000) for number in range(4)]
    packets = [datagram(1, adds[:2]), datagram(1, adds[:1]), datagram(3, []), datagram(2, adds[1:])]
    replay = Replay(pcap(packets, order=order), chunk=7)
    assert (replay.depth, replay.file.warnings) == ({("ACME", "B", 100_000): 1111}, [])


def test_a_capture_with_a_gap_says_so():
    packets = [datagram(number, [add(number, b"B", 1, 100_000)]) for number in (1, 3)]
    [warning] = Replay(pcap(packets)).file.warnings
    assert "some packets are missing" in warning


def test_a_capture_without_mold_is_refused():
    with pytest.raises(InputError, match="has no MoldUDP64 messages"):
        Replay(pcap([b"hello"], "tcp"))
    with pytest.raises(InputError, match="editcap -F pcap"):
        Replay(b"\n\r\r\n" + bytes(60))


def real_messages(path):
    data = path.read_bytes()
    if path.suffix == ".pcap":
        return list(messages_in_capture(path.name, [data], pytest.fail))
    return blocks(data)


REAL_FILES = {
    "AAPL_20200130_premarket.itch": 10_000,
    "directory_prefix.itch": 1000,
    "12302019_SNIPPET.NASDAQ_ITCH50": 1000,
    "CrossTrade.pcap": 5,
    "NetOrderImbalanceIndicator.pcap": 5,
}


@pytest.mark.parametrize(("name", "count"), REAL_FILES.items())
def test_real_messages_decode_as_itchfeed_has_them_and_encode_back(shared_data, name, count):
    messages = real_messages(shared_data / "itch" / name)
    assert len(messages) == count
    for message in messages:
        layout = itch.MESSAGES[message[0]]
        locate, stamp, *values = layout.unpack(message)
        assert layout.pack(locate, stamp, *values) == message
        theirs = vars(parse(message))
        assert (locate, *divmod(stamp, 1 << 48)) == (
            theirs.pop("stock_locate"),
            theirs.pop("tracking_number"),
            theirs.pop("timestamp"),
        )
        assert values == list(theirs.values())
    assert Replay((shared_data / "itch" / name).read_bytes()).file.rows_read == count


def test_every_layout_is_as_long_as_itchfeed_has_it():
    assert len(itch.MESSAGES) == 23
    for code, layout in itch.MESSAGES.items():
        assert parse(bytes([code]) + bytes(layout.size - 1)).message_size == layout.size


def test_a_real_morning_gives_nasdaqs_book(shared_data):
    data = (shared_data / "itch" / "AAPL_20200130_premarket.itch").read_bytes()
    replay = Replay(data)
    handler = Handler()
    handler.system_events = "O"  # the sample has none
    assert replay.depth == handler.take(blocks(data)).depth()
    assert (replay.checked, replay.refused) == (849, 0)
    assert replay.agreed >= 0.98 * 849


def test_a_real_directory_lists_its_symbols(shared_data):
    replay = Replay((shared_data / "itch" / "directory_prefix.itch").read_bytes())
    assert (len(replay.market.symbols), replay.refused) == (993, 0)


@pytest.mark.parametrize("chunk", [5, 1 << 16])
def test_length_prefixes_may_be_zero(chunk):
    messages = [add(1, b"B", 500, 100_000), itch.CANCEL.pack(1, NOON, 1, 50)]
    data = b"".join(b"\0\0" + message for message in messages)
    assert looks_like_itch(data)
    replay = Replay(data + bytes(7), chunk=chunk)
    assert (replay.depth, replay.file.warnings) == ({("ACME", "B", 100_000): 450}, [])
    with pytest.raises(InputError, match="message 3 at byte 63: b'z' is no ITCH message type"):
        Replay(data + b"\0\0z1234", chunk=chunk)


def test_what_comes_before_a_fault_is_played_though_it_was_read_ahead():
    late = parse_time("15:50:00.5")
    data = framed([add(1, b"B", 100, 100_000, late), add(2, b"?", 1, 1, late)])
    market = Market(RULES, "2018-06-20")
    rows = ItchFile("day.itch", lambda: [data], None).rows(market)
    with pytest.raises(InputError, match="message 2"):
        [market.apply(row.time, row.command) for row in rows]
    assert displayed_depth(market) == {("ACME", "B", 100_000): 100}


@pytest.mark.parametrize(
    ("name", "captured", "day"),
    [
        ("open.pcap", "2023-08-22T01:30Z", "2023-08-21"),
        ("20230818.pcap", "2023-08-22T13:30Z", "2023-08-18"),
        ("open.pcap", "1970-01-02T13:30Z", "None"),
    ],
)
def test_a_capture_has_a_date_of_its_own(tmp_path, name, captured, day):
    data = pcap([datagram(1, [add(1, b"B", 1, 100_000)])])
    second = struct.pack("<I", int(datetime.fromisoformat(captured).timestamp()))
    (tmp_path / name).write_bytes(data[:24] + second + data[28:])
    assert str(open_input(tmp_path / name).source.date) == day
