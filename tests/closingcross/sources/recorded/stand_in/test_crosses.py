"""When the stand-ins are laid, and what is counted."""

from itertools import takewhile

import pytest

from closingcross.sources.generated.crowd import generated_flow
from engine.market import Market
from engine.state.events import Indicator, OfficialPrice
from engine.vocabulary.commands import Advance
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time, parse_time
from protocol.itch import messages as itch
from protocol.itch.feed import Feed
from tests.closingcross.sources.recorded.days import RULES, Day, feed, table

ACME = b"ACME    "


def add(time, reference, side, shares, price):
    return itch.ADD.pack(1, parse_time(time), reference, side, shares, ACME, price)


def noii(time, paired, imbalance, side, reference, near, far, cross=b"C"):
    stamp = parse_time(time)
    return itch.NOII.pack(
        1, stamp, paired, imbalance, side, ACME, far, near, reference, cross, b"L"
    )


def cross(time, shares, price, letter=b"C"):
    return itch.CROSS_TRADE.pack(1, parse_time(time), shares, ACME, price, 9, letter)


BOOK = [add("15:40", 1, b"B", 300, 250_200), add("15:40", 2, b"S", 200, 250_300)]


def published(events, since, until):
    found = []
    for event in events:
        if not since <= event.time <= until:
            continue
        if isinstance(event, Indicator):
            noii = event.noii
            figures = (noii.paired, noii.imbalance, noii.side, noii.reference, noii.near, noii.far)
            found.append((event.time, event.symbol.name, figures))
        elif isinstance(event, OfficialPrice) and event.shares:
            found.append((event.time, event.symbol.name, (event.price, event.shares)))
    return sorted(found)


@pytest.mark.parametrize(
    ("rules", "start", "end"),
    [
        ("nasdaq-2018", "15:45", "16:00"),
        ("nasdaq-2019", "09:20", "09:30"),
        ("nasdaq-2021", "15:45", "16:00"),
        ("nasdaq-2026", "09:20", "09:30"),
    ],
)
def test_a_generated_day_comes_back_from_its_feed(rules, start, end):
    market, since, until = Market(RULES[rules], "2021-06-01"), parse_time(start), parse_time(end)
    encoder = Feed(market)
    messages, events = encoder.opening(), []
    flow = takewhile(lambda row: row[0] < until, generated_flow(["ACME"], 4, since)(market))
    for rows in (flow, [(until, Advance())]):
        for time, command in rows:
            happened = market.apply(time, command)
            events += happened
            messages += encoder.encode(happened)
    day, theirs = Day(feed(*messages), rules=rules), published(events, since, until)
    assert published(day.events, since, until) == theirs
    assert theirs[-1][0] == until  # a cross
    assert day.record.indicators_agreed == len(theirs) - 1 >= 24
    assert day.player.executions_agreed == day.player.executions_checked


def test_a_late_indicator_counts_for_its_second_and_leaves_the_book_in_its_time():
    later = add("15:55:00.02", 3, b"S", 100, 250_400)
    day = Day(feed(*BOOK, later, noii("15:55:00.04", 900, 800, b"B", 250_300, 251_000, 251_000)))
    first = next(event for event in day.of(Indicator) if event.noii.paired)
    assert (format_time(first.time), first.noii.near, day.unmatched) == ("15:55:00", 251_000, [])
    [added] = [event.time for event in day.events if getattr(event, "id", "") == "3"][:1]
    assert format_time(added) == "15:55:00.020"


def test_a_change_that_an_indicator_needs_is_played_early():
    gone = itch.DELETE.pack(1, parse_time("15:55:00.02"), 2)
    indicator = noii("15:55:00.04", 900, 0, b"N", 250_600, 250_600, 250_600)
    assert Day(feed(*BOOK, gone, indicator)).unmatched == []
    [contradicted] = Day(feed(*BOOK, indicator)).unmatched
    assert contradicted.startswith("ACME at 15:55:00.040: the recorded book contradicts it (")
    assert "reference 25.03, recorded 25.06" in contradicted


@pytest.mark.parametrize("far", [250_900, 251_500, 0])
def test_near_may_lie_beyond_a_book_that_covers_the_imbalance_to_the_share(far):
    deeper = [add("15:41", 3, b"S", 300, 250_400), add("15:41", 4, b"S", 900, 250_500)]
    indicator = noii("15:59:59", 900, 500, b"B", 250_300, 250_900, far)
    day = Day(feed(*BOOK, *deeper, indicator, cross("16:00", 1_400, 250_900)))
    assert (day.unmatched, day.close()) == ([], ("25.09", 1_400))


def test_the_indicator_that_comes_with_the_cross_is_checked_too():
    last = noii("15:59:59.03", 900, 0, b"N", 250_300, 250_300, 250_300)
    final = noii("16:00:00.2", 900, 500, b"B", 250_300, 250_500, 250_900)
    day = Day(feed(*BOOK, last, final))
    assert (day.record.indicators_agreed, day.close()) == (2, ("25.05", 1_400))
    assert Day(feed(*BOOK, last, final, cross("16:00:00.7", 1_300, 250_400))).close() == (
        "25.04",
        1_300,
    )


def test_a_print_that_comes_too_late_is_only_recorded():
    source = feed(*BOOK, cross("16:00:30", 1_300, 250_400))
    day = Day(source)
    assert "the print of ACME at 16:00:30 does not fit the cross at 16:00:00" in source.warnings[0]
    assert (day.close(), day.record.print_of("ACME").shares) == (("0", 0), 1_300)


def test_a_tables_print_may_be_later():
    source = table("15:59:00,ACME,900,0,N,25,25,25", "16:01,ACME,,,,,,,,,,,25.04,1300")
    assert (Day(source).close(), source.warnings) == (("25.04", 1_300), [])


@pytest.mark.parametrize("time", ["12:55:00", "20:55:00"])
def test_times_of_a_half_day_or_of_another_zone_get_a_warning(time):
    source = table(f"{time},ACME,900,0,N,25,25,25", f"{time},BOLT,900,0,N,25,25,25")
    Day(source)
    [warning] = source.warnings
    assert f"the indicator of ACME at {time} does not fit the cross at 16:00:00" in warning


@pytest.mark.parametrize("rules", ["nasdaq-2018", "nasdaq-2021", "nasdaq-2026"])
def test_the_open_is_stood_in_for_and_then_they_are_gone(rules):
    source = table(
        "09:29:55,ACME,9000,800,B,25.03,25.11,25.15", "09:30:00.6,ACME,,,,,,,,,,,25.1,9500"
    )
    day = Day(source, "09:00 buy 100 moo", "15:00 buy 100 moc", rules=rules)
    symbol = day.market.symbols["ACME"]
    assert (symbol.opening.price, symbol.opening.shares, day.filled()) == (251_100, 9_600, 100)
    assert day.record.print_of("ACME", Cross.OPENING).price == 251_000
    assert (symbol.closing.shares, day.player.rejected) == (0, 0)


def test_an_indicator_between_rounds_takes_effect_then_and_is_checked_at_the_next():
    day = Day(table("15:50:04,ACME,700,0,N,25", "15:50:07,ACME,900,0,N,25"))
    assert day.unmatched == ["ACME at 15:50:04: nasdaq-2021 publishes no indicator then"]
    paired = [event.noii.paired for event in day.of(Indicator) if event.noii.cross == "C"]
    assert (paired[:3], day.record.indicators_agreed) == ([0, 900, 900], 1)


@pytest.mark.parametrize(
    ("rules", "row", "cause"),
    [
        ("nasdaq-2018", "15:50:00,ACME,900,0,N,25", "nasdaq-2018 gives near and far prices"),
        ("nasdaq-2021", "15:50:00,ACME,900,0,N,25,25,25", "nasdaq-2021 does not give near and far"),
        ("bx-2016", "15:50:00,ACME,900,0,N,25", "bx-2016 publishes no indicator then"),
        ("nasdaq-2021", "15:55:00,ACME,900,0,N,25,26,25", "no stand-in gives it (near 25.00, rec"),
        ("nasdaq-2021", "15:50:00,ACME,0,900,B,25", "no reference price while nothing pairs"),
    ],
)
def test_an_indicator_that_cannot_be_matched_is_counted_with_its_cause(rules, row, cause):
    day = Day(table(row), rules=rules)
    assert (day.record.indicators_checked, day.record.indicators_agreed) == (1, 0)
    assert cause in day.unmatched[0]


@pytest.mark.parametrize("rules", ["nasdaq-2018", "nasdaq-2026"])
def test_a_symbol_that_is_paused_at_the_close_still_has_its_print(rules):
    pause = itch.TRADING_ACTION.pack(1, parse_time("15:56"), ACME, b"P", b" ", b"LUDP")
    crossing = add("15:57", 3, b"B", 150, 250_900)
    indicator = noii("15:58:00", 900, 0, b"N", 250_300, 250_300, 250_300)
    day = Day(feed(*BOOK, pause, crossing, indicator, cross("16:00", 5_000, 250_600)), rules=rules)
    assert day.close() == ("25.06", 5_000)
    assert "paused or halted" in day.unmatched[0]


def test_a_halt_that_ends_reopens_at_once_and_the_close_follows():
    halt, trade = (
        itch.TRADING_ACTION.pack(1, parse_time(time), ACME, state, b" ", b"    ")
        for time, state in (("15:51", b"H"), ("15:56", b"T"))
    )
    before = noii("15:50:00", 900, 800, b"B", 250_200, 0, 0)
    after = noii("15:56:01", 900, 800, b"B", 250_300, 251_000, 251_000)
    day = Day(feed(*BOOK, before, halt, trade, after), rules="nasdaq-2026")
    assert (day.unmatched, day.close()) == ([], ("25.10", 1_700))
    assert day.market.symbols["ACME"].tape.volume == 1_700
