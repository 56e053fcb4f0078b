from dataclasses import replace
from datetime import date
from itertools import product

import pytest

from closingcross.sources.scenario.columns import COLUMNS, TERMS
from closingcross.sources.scenario.reader import Scenario
from closingcross.sources.scenario.timing import read_moment
from closingcross.sources.scenario.writer import scenario_lines
from engine.market import Market
from engine.vocabulary import commands
from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES, Cross, SelfMatch, Side, TimeInForce
from engine.vocabulary.times import HOUR
from gateway import calendar
from gateway.settings.rule_files import load_rules
from gateway.text import cells
from tests.closingcross.replay.samples import CLOSE, CLOSE_RESULT, HEADER


def read_back(written):
    return read(list(scenario_lines(((10 * HOUR, command) for command in written), list(COLUMNS))))


def read(lines):
    scenario = Scenario("file", "file", lambda: lines, calendar)
    return [row.command for row in scenario.rows(Market(load_rules(), str(date(2018, 6, 1))))]


def test_every_order_type_and_attribute_is_written_and_read_back():
    changes = [
        {},
        {"time_in_force": TimeInForce.SGTC, "cross": Cross.CLOSING, "refuse_reprice": False},
        {"time_in_force": TimeInForce.SHEX, "expire_time": 17 * HOUR, "peg_offset": -150},
        {"min_quantity": 200, "max_floor": 100, "intermarket_sweep": True, "trade_now": True},
    ]
    orders = [
        commands.NewOrder(
            "ME", "a,1", "NA", Side.SHORT, 500, 0 if name in UNPRICED_TYPES else 100_050,
            replace(terms, **change),
        )
        for (name, terms), change in product(ORDER_TYPES.items(), changes)
    ]  # fmt: skip

    def described(order):
        fields = (
            order.participant,
            order.id,
            order.symbol,
            order.side,
            order.quantity,
            order.price,
        )
        return fields, [getattr(order.terms, name) for name in TERMS]

    assert list(map(described, read_back(orders))) == list(map(described, orders))


def test_settings_and_operators_actions_become_commands():
    settings = """\
        action,participant,market_maker,refuse_reprice,self_match,max_open_orders,symbol,previous_close,luld_tier,tick_pilot,round_lot
        participant,ME,no,yes,decrement,5
        symbol,,,,,,ACME,10.00,2,yes,10
    """
    actions = """\
        time,action,symbol,ask,price,qty,lower,upper,threshold_percent,start
        10:00,away_quote,ACME,10.05
        ,away_trade,ACME,,10.005,300
        ,bands,ACME,,,,9,11
        ,pause,ACME
        ,halt,ACME
        ,resume,ACME
        ,auxiliary,,,,,,,15%,15:00
        ,secondary_contingency,ACME,,0.0005
    """
    assert read(settings.split()) + read(actions.split()) == [
        commands.SetParticipant("ME", False, True, SelfMatch.DECREMENT, 5),
        commands.SetSymbol("ACME", 100_000, 2, True, 10),
        commands.AwayQuote("ACME", 0, 100_500),
        commands.AwayTrade("ACME", 100_050, 300),
        commands.SetBands("ACME", 90_000, 110_000),
        commands.Pause("ACME"),
        commands.Halt("ACME"),
        commands.Resume("ACME"),
        commands.InvokeProcedure(commands.Procedure.AUXILIARY, "", 15, 15 * HOUR),
        commands.InvokeProcedure(commands.Procedure.SECONDARY_CONTINGENCY, "ACME", price=5),
    ]


def test_the_writer_drops_nothing_in_silence():
    with pytest.raises(ValueError, match="round_lot"):
        list(scenario_lines([(0, commands.SetSymbol("ACME", round_lot=10))], HEADER.split(",")))
    with pytest.raises(ValueError, match="SetParticipant"):
        read_back([commands.SetParticipant("ME", market_maker=False)])


def test_a_row_finds_its_orders_participant(replay):
    replay.holds("""
        time,action,id,new_id,participant,symbol,side,qty,price,tif,expect
        10:00,new,a,,ANN,ACME,buy,500,10.00,sday,
        ,new,b,,BOB,ACME,sell,100,10.00,,filled liquidity=R
        ,replace,a,,,,,600,10.01,,partly_filled leaves=500 price=10.01
        ,cancel,a,,,,,200,,,leaves=300 quantity=400
        ,replace,a,a2,,,,,9.99,,price=9.99
        ,cancel,a,,,,,,,,too_late
        ,cancel,a2,,BOB,,,,,,unknown_order
        end,expect,a,,,,,,,,partly_filled
        ,replace,a2,,,,,,,ioc,cancelled immediate
    """)


def test_participants_keep_their_settings(replay):
    replay.holds("""
        time,action,id,participant,symbol,side,qty,price,type,self_match,refuse_reprice,expect
        ,participant,,ANN,,,,,,cancel_newest,,
        ,participant,,ANN,,,,,,,yes,
        15:40,new,1,ANN,ACME,buy,100,10.00,,,,
        ,new,2,ANN,ACME,sell,100,10.00,,,,cancelled self_match
        ,new,3,BOB,ACME,sell,100,10.00,loc,,,
        ,new,4,BOB,ACME,buy,100,,moc,,,
        15:51,new,5,ANN,ACME,buy,100,11,loc,,,would_reprice
        ,new,6,ANN,ACME,buy,100,11,loc,,no,repriced price=10
    """)


def test_operators_actions(replay):
    replay.holds("""
        time,action,id,symbol,side,qty,price,type,bid,ask,lower,upper,expect
        10:00,away_quote,,ACME,,,,,10.00,10.10,,,
        ,new,peg,ACME,buy,100,,midpoint,,,,,price=10.05
        ,operator_cancel,peg,,,,,,,,,,cancelled operator
        ,operator_cancel,nobody,,,,,,,,,,unknown_order
        ,bands,,ACME,,,,,,,9,11,lower_band=9 upper_band=11
        ,halt,,ACME,,,,,,,,,halted
        ,resume,,ACME,,,,,,,,,trading
        ,resume,,ACME,,,,,,,,,refused wrong_state
        ,new,1,ACME,buy,100,10.01,,,,,,
        ,new,2,ACME,sell,100,10.09,,,,,,
        ,mass_cancel,,ACME,buy,,,,,,,,bid=none ask=10.09
        ,disconnect,,,,,,,,,,,
        ,expect,2,,,,,,,,,,disconnected
        ,new,3,ACME,buy,100,,moc,,,,,
        ,new,4,ACME,sell,100,10.05,loc,,,,,
        16:01,break,3,ACME,,,,,,,,,accepted filled=0 official_close=10.05
    """)


@pytest.mark.parametrize(
    "turn", [",,next_day,,,,,,,,\n,10:00", "2018-11-23,10:00", ",2018-11-23 10:00"]
)
def test_the_next_day(replay, turn):
    result = replay.holds(f"""\
date,time,action,id,symbol,side,qty,price,tif,previous_close,expect
2018-11-21,,symbol,,ACME,,,,,9.00,
,15:00,new,1,ACME,buy,100,10,gtc,,
{turn},new,2,ACME,sell,100,10,,,filled
,13:00,expect,,ACME,,,,,,after_hours
""")
    assert result["symbols"]["ACME"]["official_close"] == "10.00"


def test_a_day_row_chooses_the_date_and_the_rules_unless_options_do(replay):
    name = replay.file("""
        time,action,date,rules,symbol,side,qty,type
        ,day,2018-11-23,nasdaq-2021,,,,
        12:54,,,,ACME,buy,100,moc
    """)
    assert replay(name, "--json").json["rejected"] == 0
    assert replay(name, "--json", "--rules", "nasdaq-2018").json["rejected"] == 1
    assert replay(name, "--json", "--rules", "nasdaq-2018", "--date", "2018-11-26").json == {
        "rows": 2,
        "rejected": 0,
        "trades": 0,
        "symbols": {"ACME": {"official_close": None, "cross_shares": 0}},
    }
    assert "not a trading day (a Sunday)" in replay(name, "--date", "2018-11-25").error


def test_rows_grouped_by_symbol_run_in_time_order_with_a_warning(replay):
    run = replay(
        replay.file("""
            time,action,symbol,side,qty,price,tick_pilot,expect
            15:55,new,ACME,buy,100,10.00,,accepted
            ,symbol,BETA,,,,yes,
            15:40,new,BETA,buy,100,10.01,,bad_increment
        """)
    )
    assert run.status == 0
    assert "line 4: 15:40:00 is earlier than line 2; the rows are run in time order" in run.err


@pytest.mark.parametrize("first", ["15:45:00.5", '"15:45:00.5"', "3:45:00.5 PM"])
def test_a_row_out_of_order_is_noticed_however_the_times_are_written(replay, first):
    name = replay.file(f"""
        time,id,symbol,side,qty,type
        {first},second,ACME,buy,100,moc
        15:45:00.499,first,ACME,buy,100,moc
    """)
    assert [event["id"] for event in replay.events(name, kind="accepted")] == ["first", "second"]


def test_files_merge_by_time_and_the_first_named_goes_first(replay):
    lines = CLOSE.splitlines()
    one = replay.file("\n".join([HEADER, *lines[1::2]]), "one.csv")
    two = replay.file("\n".join([HEADER, *lines[2::2]]), "two.csv")
    assert replay(one, two, "--json").json == CLOSE_RESULT
    assert replay.events(one, two) == replay.events(replay.file(CLOSE))
    assert replay.events(two, one, kind="accepted")[0]["id"] == "s1"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("10:00,new,1,ACME,buy,1,1,moo,,,", "price: the type moo has no price"),
        ("10:00,new,1,ACME,buy,1,1,loc,open,,", "cross: this contradicts the type loc"),
        (",new,1,ACME,buy,1,1,,,,", "time: there is none, nor in a row above"),
        ("10:00,pause,,ACME,,,,,,,pased", "expect: 'pased' is not a result, status, state, reason"),
        ("10:00,pause,,ACME,,,,,,,cloze=1", "expect: 'cloze' is not something to expect"),
        ("10:00,pause,,ACME,,,,,,,bid=1 bid=2", "expect: it expects two values of bid"),
        ("10:00,expect,,ACME,,,,,,,filled=1", "id: an expected filled needs the id of an order"),
        ("10:00,expect,1,,,,,,,,bid=1", "symbol: an expected bid needs a symbol"),
        ("10:00,pause,,ACME,,,,,,bx-2016,", "rules: only a day row, or one with an expectation"),
        ("10:00,secondary,,,,,5,,,,", "price: a backup exchange's close needs its symbol"),
        ("10:00,break,,,,,,,,,", "id: name the trade by an order's id or by its match"),
    ],
)
def test_a_row_that_makes_no_sense(replay, row, message):
    name = replay.file(f"{HEADER},cross,rules,expect\n{row}\n")
    assert replay(name).error.startswith(f"day.csv, line 2, column {message}")


def test_a_failed_expectation_is_a_diff_and_status_1(replay):
    name = replay.file(f"""
        {HEADER},expect
        15:50,new,b1,ACME,buy,100,,moc,accepted
        15:51,expect,b2,,,,,,filled=0
    """)
    run = replay(name, "--json")
    assert run.status == 1
    assert '"expectations_checked": 2, "expectations_failed": 2' in run.out
    assert "day.csv, line 2, at 15:50:00: ACME b1\n--- expected\n+++ found\n" in run.err
    assert "- result=accepted\n+ result=refused\n  moc_cutoff: " in run.err
    assert "- filled=0\n+ filled=none\n  no order has the id b2\n" in run.err


def test_an_expectation_for_a_misspelt_rule_set_is_not_passed_over_in_silence(replay):
    run = replay(replay.file("time,symbol,rules,expect\n10:00,ACME,nasdaq-2081,bid=1\n"))
    assert "line 2, at 10:00:00: not checked; nasdaq-2081 is not built in" in run.err


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b9,,price=none", "no order has the id b9"),
        ("b9,,reason=none", "no order has the id b9"),
        (",ACMR,official_close=none", "ACMR is not listed"),
    ],
)
def test_nothing_holds_of_a_misspelt_id_or_symbol(replay, row, cause):
    run = replay(replay.file(CLOSE), replay.file(f"time,id,symbol,expect\nend,{row}\n", "check"))
    assert run.status == 1
    assert cause in run.out


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("replace,s2,,,400,0,", "price: the type loc needs a price"),
        ("replace,b2,,,400,10,", "price: the type moc has no price"),
    ],
)
def test_a_replace_does_not_change_the_type_by_a_slip(replay, row, message):
    error = replay(replay.file(f"{CLOSE}15:48,{row}\n")).error
    assert error.startswith(f"day.csv, line 7, column {message}")


def test_an_id_that_two_participants_have_needs_its_participant(replay):
    orders = "time,id,participant,symbol,side,qty,price,expect\n"
    orders += "10:00,1,ANN,ACME,buy,100,10,\n,1,BOB,ACME,buy,200,10,\n"
    replay.holds(orders + ",1,BOB,,,,,leaves=200\n")
    assert "ANN and BOB both have this id" in replay(replay.file(orders + ",1,,,,,,open\n")).error


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        ("MKT,,", "market"),
        ("mkt,moc,", "moc"),
        ("MKT,,CLS", "moc"),
        (",market,cls", "moc"),
        ("10,,CLS", "loc"),
        ("10,loc,CLS", "loc"),
        ("MKT,MKT,OPG", "moo"),
        ("10,LMT,OPG", "loo"),
        ("10,CLS,", "loc"),
        ("MKT,OPG,", "moo"),
    ],
)
def test_orders_as_brokers_write_them(replay, cells, kind):
    def events(cells):
        row = f"{'9:00' if kind.endswith('o') else '10:00'},ACME,buy,100,{cells}"
        return replay.events(replay.file(f"time,symbol,side,qty,price,type,tif\n{row}\n"))

    assert events(cells) == events(f"{'' if kind in UNPRICED_TYPES else 10},{kind},")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("new,ACME,100,MKT,loc,,buy", "price: the type loc needs a price"),
        ("new,ACME,100,MKT,limit,,buy", "price: the type limit needs a price"),
        ("new,ACME,100,,moc,OPG,buy", "time_in_force: the order is for the other cross"),
        ("away_trade,ACME,100,MKT", "price: the action away_trade needs a number here"),
        ("sell,ACME,100,10,,,buy", "action: the side column has buy"),
    ],
)
def test_brokers_words_that_contradict_the_row(replay, row, message):
    name = replay.file(f"time,action,symbol,qty,price,type,tif,side\n10:00,{row}\n")
    assert replay(name).error.startswith(f"day.csv, line 2, column {message}")


def test_the_quick_reading_of_a_time_is_the_general_one():
    def outcome(read, text):
        try:
            return read(text, "")
        except ValueError:
            return None

    clocks = ["00:00:00", "23:59:59", "24:00:00", "15:60:00", "15:00:60", "1x:00:00", "15:0/:00"]
    endings = ["", ".", ".5", ",5", ".000000001", ".1234567890", ".5x", ":5", " PM", ".٣"]
    for text in map("".join, product(clocks, endings)):
        assert outcome(read_moment, text) == outcome(cells.time, text), text


def test_a_replace_that_drops_a_limit_is_written_and_read_back():
    replaces = [commands.Replace("ME", "peg", "", 100, price) for price in (0, None)]
    assert [command.price for command in read_back(replaces)] == [0, None]


def test_a_new_day_is_written_and_read_back():
    assert read_back([commands.NextDay("2018-06-05")]) == [commands.NextDay("2018-06-05")]


def test_replaces_and_mass_cancels_are_written_with_the_columns_that_they_use():
    written = [
        (HOUR + 1, commands.Replace("ME", "a", "b", 200, 100_500, legitimate_error=True)),
        (2 * HOUR, commands.MassCancel("ME", "ACME")),
    ]
    assert "".join(scenario_lines(written)).splitlines() == [
        "time,action,id,new_id,participant,qty,price,legitimate_error,symbol",
        "01:00:00.000000001,replace,a,b,ME,200,10.05,yes,",
        "02:00:00,mass_cancel,,,ME,,,,ACME",
    ]


def test_trade_now_takes_the_order_that_locks_it(replay):
    file = replay.file(
        "time,action,id,symbol,side,qty,price,type,expect\n"
        "15:00,new,b1,ACME,buy,300,10.00,hidden,\n"
        "15:01,new,s1,ACME,sell,100,10.00,post_only,\n"
        "15:02,expect,b1,,,,,,filled=0\n"
        "15:03,trade_now,b1,,,,,,\n"
        "15:04,expect,b1,,,,,,filled=100\n"
    )
    assert replay(file).status == 0
