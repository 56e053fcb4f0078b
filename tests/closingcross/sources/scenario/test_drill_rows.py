"""The rows and expectations that speak of a participant, or of its live session."""

import pytest

from closingcross.sources.scenario.reader import Scenario
from engine.market import Market
from engine.vocabulary.commands import MassCancel
from engine.vocabulary.terms import Side
from gateway import calendar
from gateway.faults.cues import Arm, Await, Disconnect, Fault, Harm, Subject
from gateway.settings.rule_files import load_rules

HEADER = "time,action,participant,symbol,side,qty,price,type,request,fault,seconds,only,expect"


def test_rows_become_cues():
    lines = [
        HEADER,
        "10:00,await",
        ",await,ME,ACME,buy,500,MKT,cls,new",
        ",fault,ME,,,,,,,Delay Reports,2.5,fill",
        ",disconnect,ME",
        ",expect,,ACME,,,,,,,,,filled=0",
    ]
    scenario = Scenario("file", "file", lambda: lines, calendar, "flow:")
    scenario.live |= {"ME": "OMS", "": "FIRST"}
    *rows, last = scenario.rows(Market(load_rules(), "2018-06-01"))
    assert [row.cue for row in rows] == [
        Await("", command=rows[0].command),
        Await("ME", "ACME", Subject.ORDER, 1, Side.BUY, 500, None, "moc", command=rows[1].command),
        Arm("ME", Fault(Harm.DELAY_REPORTS, 0, 1, 2.5, Subject.FILL), command=rows[2].command),
        Disconnect("ME", command=MassCancel("OMS", disconnected=True)),
    ]
    assert (last.expectation.participant, last.expectation.session) == ("FIRST", "")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("await,ME", ": await and fault rows need a live client; run it with: closingcross drill"),
        ("fault,ME,,,,,,,drop", ": await and fault rows need a live client"),
        ("await,ME,,buy", ", column symbol: an await with a side needs a symbol"),
        ("fault,ME,,,,,,,silence", ", column seconds: silence needs it"),
        ("expect,,ACME,,,,,,,,,refused=1", ", column participant: an expected refused needs a"),
        ("expect,ME,,,,,,,,,,open_orders=1", ", column symbol: an expected open_orders needs a"),
        ("expect,ME,ACME,,,,,,,,,status=open", ", column id: an expected status needs the id"),
    ],
)
def test_what_a_replay_refuses(replay, row, message):
    error = replay(replay.file(f"{HEADER}\n10:00,{row}\n")).error
    assert error.startswith(f"day.csv, line 2{message}")


TRADING = """
    time,action,id,participant,symbol,side,qty,price,type,expect
    15:40,new,1,ME,ACME,buy,100,10.00,,open_orders=1 leaves=100
    ,new,2,ME,BOLT,buy,100,10.00,,
    ,new,3,YOU,ACME,sell,100,10.00,,
    ,new,4,YOU,ACME,sell,300,10.04,loc,
    ,new,5,ME,ACME,buy,200,,moc,
    15:51,new,6,ME,ACME,buy,400,11,loc,repriced=1
    ,new,7,ME,ACME,buy,100,,moc,refused
    ,cancel,5,,,,,,,
    ,expect,,ME,ACME,,,,,filled=100 open_orders=2 leaves=600 refused=2 reason=cancel_cutoff
    end,expect,,ME,ACME,,,,,filled=400 average_price=10.03 open_orders=0 cancelled=300
    ,break,,ME,ACME,,,,,filled=100
    ,expect,,ME,BOLT,,,,,filled=0 refused=0 reason=none
"""


def test_expectations_about_all_of_a_participants_orders(replay):
    assert replay.holds(TRADING)["expectations_checked"] == 7


@pytest.mark.parametrize(
    ("names", "cause"), [("MR,ACME", "MR is no participant"), ("ME,ACMR", "ACMR is not listed")]
)
def test_nothing_holds_of_a_misspelt_participant_or_symbol(replay, names, cause):
    run = replay(replay.file(f"{TRADING}    ,expect,,{names},,,,,filled=0\n"))
    assert (run.status, cause in run.out) == (1, True)
