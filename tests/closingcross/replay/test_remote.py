"""Against a running venue: --to, serve --flow, and the journals that they leave."""

import gzip
import shlex
from pathlib import Path

import pytest

from closingcross import Venue
from tests.closingcross.replay.samples import CLOSE, CLOSE_RESULT, EXAMPLES, HEADER, TODAY
from tests.closingcross.sources.recorded.test_feeds import DEEP, FEED
from tests.closingcross.sources.test_fix_logs import LOG, message
from tests.support.docs import blocks
from tests.support.process import VenueProcess


@pytest.fixture
def fix(served):
    served.post("/api/reset", start="09:00")
    return ("--to", f"127.0.0.1:{served.fix_port}")


@pytest.fixture
def both(served, fix):
    return (*fix, "--http", served.http_port)


@pytest.fixture(scope="module")
def served_today(tmp_path_factory):
    with VenueProcess(tmp_path_factory.mktemp("today"), "--rules", "nasdaq-2026") as venue:
        yield venue


def reset(venue, **settings):
    """The options that reach it."""
    venue.post("/api/reset", start="09:00", **settings)
    return "--to", f"127.0.0.1:{venue.fix_port}", "--http", venue.http_port


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.csv")), ids=lambda path: path.stem)
def test_an_example_gives_the_same_result_and_its_journal_the_same_events(replay, request, path):
    served = request.getfixturevalue(
        "served_today" if ",nasdaq-2026," in path.read_text() else "served"
    )
    both = reset(served, date="2018-11-23" if path.stem == "half-day" else "2018-06-20")
    offline = replay(path, "--json", "--events", "offline").json
    assert replay(path, *both, "--json").json == offline
    assert replay(served.data_dir, "--events", "live").status == 0
    live, here = (Path(name).read_bytes() for name in ("live", "offline"))
    if "\n,symbol," in path.read_text():  # offline that is due at midnight, and there at 09:00
        live, here = (events[events.index(b'{"time":"09:3') :] for events in (live, here))
    assert live == here


def test_todays_rules(replay, served_today):
    offline, both = replay.holds(TODAY), reset(served_today)
    assert "FIX has no tags" in replay("day.csv", *both).error  # for joins_etc
    sent = "\n".join(line for line in TODAY.splitlines() if ",apart," not in line)
    assert replay.holds(sent, *both)["symbols"] == offline["symbols"]


def test_amendments_participants_and_operators_actions(replay, served, both):
    with Venue("127.0.0.1", served.fix_port, served.http_port) as venue:
        other = venue.connect("OTHER")  # so that the venue's numbers are not the file's
        other.buy("BETA", 100, 5, time_in_force="sday")
        other.sell("BETA", 100, 5, time_in_force="sday")
    scenario = """
        time,action,id,new_id,participant,symbol,side,qty,price,type,tif,expect
        10:00,new,a,,ANN,ACME,buy,500,10.00,hidden,sday,bid=none
        ,new,b,,BOB,ACME,sell,100,10.00,,,filled liquidity=R
        ,replace,a,,,,,600,10.01,,,leaves=500 price=10.01
        ,cancel,a,,,,,200,,,,leaves=300 quantity=400
        ,replace,a,a2,,ACME,,,,limit,,bid=10.01
        ,break,b,,,,,,,,,filled=0
        ,operator_cancel,a2,,,,,,,,,cancelled operator
        ,resume,,,,ACME,,,,,,wrong_state
        ,new,c,,BOB,ACME,sell,100,11.00,,gtc,
        ,new,d,,BOB,BETA,sell,100,11.00,,,
        ,mass_cancel,,,BOB,BETA,,,,,,ask=none
        15:45,new,e,,ANN,BETA,buy,100,,moc,,
        15:56,mass_cancel,,,ANN,,,,,,,cancel_cutoff
        ,next_day,,,,,,,,,,
        10:00,new,b,,BOB,ACME,buy,200,11.00,,,partly_filled
        ,expect,c,,,,,,,,,filled
    """
    assert replay.holds(scenario, *both)["expectations_checked"] == 12
    assert replay.holds(scenario)["expectations_checked"] == 12


def test_with_only_the_fix_address_the_orders_are_sent_at_once(replay, served):
    run = replay(replay.file(CLOSE), "--to", f"127.0.0.1:{served.fix_port}", "--json")
    assert (run.json["rows"], run.json["rejected"]) == (5, 0)
    assert "without --http the rows are sent at once" in run.err
    assert served.get("/api/clock")["time"] == "15:45:00"
    served.post("/api/clock", to="16:00")
    assert served.get("/api/symbols/NA")["official_close"] == "10.03"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("15:48,pause,,NA,,,,,,", "it is the operator's action; give --http PORT"),
        ("15:48,expect,,NA,,,,,,bid=1", "what it expects needs the venue's HTTP port"),
        ("15:48,expect,s1,,,,,,,open,,bx-2016", "what it expects needs the venue's HTTP port"),
        ("15:48,new,x,NA,buy,1,1,,,,Zoë", "a SenderCompID is ASCII"),
        ("15:48,new,é,NA,buy,1,1,,,", "a FIX id is ASCII"),
        ("15:48,trade_now,s1,,,,,,,", "FIX has no such request"),
        ("15:48,new,x,NA,buy,1,1,supplemental,close,", "FIX has no tags for this mix"),
    ],
)
def test_nothing_is_sent_if_a_row_cannot_be(replay, served, fix, row, cause):
    name = replay.file(CLOSE.replace(HEADER, f"{HEADER},cross,expect,participant,rules") + row)
    assert replay(name, *fix).error.startswith(f"day.csv, line 7: --to cannot send this: {cause}")
    assert served.get("/api/symbols") == []


def test_a_clock_that_is_ahead_is_reported_and_its_speed_kept(replay, served):
    served.post("/api/clock", speed=0.001)
    address = ("--to", f"127.0.0.1:{served.fix_port}", "--http", served.http.base_url)
    run = replay(replay.file(CLOSE), *address, "--json")
    assert run.json == CLOSE_RESULT
    assert "the venue's clock was past some rows' times" in run.err
    assert served.get("/api/clock")["speed"] == 0.001


def test_a_journal_and_a_log_can_be_sent(replay, served, both):
    log = LOG + "\n" + message("D", "19:48:00", "11=x|55=NA|54=1|38=many|40=1")
    assert replay(replay.file(log), *both, "--json").json == CLOSE_RESULT | {
        "rows": 6,
        "rejected": 1,
    }
    journal = replay.file(max(served.data_dir.glob("*.ccj")).read_bytes(), "journal")
    served.post("/api/reset", start="09:00")
    assert replay(journal, *both, "--json").json["symbols"] == CLOSE_RESULT["symbols"]


def test_a_recorded_feed(replay, both):
    result = replay(replay.file(FEED, DEEP), *both, "--participant", "FEED", "--json").json
    assert (result["rows"], result["rejected"], result["trades"]) == (8, 0, 2)
    assert result["symbols"]["ACME"]["official_close"] == "10.02"


def test_the_pages_command(replay, served, fix):
    replay.file(blocks("docs/replay.md", "csv")[0], "close.csv")
    [line] = [
        line for line in "".join(blocks("docs/replay.md", "sh")).split("\n") if "--to" in line
    ]
    line = line.replace("9878", str(served.fix_port)).replace("8080", str(served.http_port))
    assert "4 of 4 expectations met" in replay(*shlex.split(line)[2:]).out


def test_a_venue_with_passwords_and_one_that_has_stopped(replay, tmp_path):
    config = (
        'api_token = "a-token-of-some-length"\n[[participants]]\nname = "ME"\npassword = "pw"\n'
    )
    with VenueProcess(
        tmp_path / "v", "--config", tmp_path / replay.file(config, "c.toml")
    ) as venue:
        to = (replay.file(CLOSE), "--to", f"127.0.0.1:{venue.fix_port}", "--participant", "ME")
        assert "ME" in replay(*to, "--password", "wrong").error
        assert "unauthorized" in replay(*to, "--http", venue.http_port).error
        secrets = ("--password", "pw", "--api-token", "a-token-of-some-length")
        assert replay(*to, "--http", venue.http_port, *secrets, "--json").json == CLOSE_RESULT
    assert str(venue.fix_port) in replay(*to).error


def test_a_scenario_as_flow_leaves_a_journal_with_the_same_events(replay, tmp_path):
    example = EXAMPLES / "extended-cross.csv"
    symbols = ("--symbols", tmp_path / replay.file("ACME\nBETA\n", "symbols.txt"))
    with VenueProcess(tmp_path / "venue", "--flow", example, *symbols) as venue:
        venue.post("/api/clock", to="16:01")
    journal = replay.file(gzip.compress(next(venue.data_dir.glob("*.ccj")).read_bytes()), "saved")
    assert replay.events(journal) == replay.events(example, *symbols)


def test_on_close_orders_on_top_of_the_real_amzn_day(shared_data, tmp_path):
    flow = next(shared_data.glob("lobster/AMZN*"))
    with (
        VenueProcess(tmp_path, "--flow", flow, defaults=["--speed", "0"]) as process,
        Venue("127.0.0.1", process.fix_port, process.http_port) as venue,
    ):
        client = venue.connect()
        client.subscribe("AMZN")
        buy = client.buy("AMZN", 1_000, type="moc")
        sell = client.sell("AMZN", 1_000, "200", type="loc")
        venue.advance("15:59:59")
        book = venue.book("AMZN")
        venue.advance("16:00")
        assert str(venue.clock().date) == "2012-06-21"
        assert [noii.paired for noii in client.indicators] == [1_000] * 120
        assert max(len(book["bids"]), len(book["asks"])) <= 7
        assert (buy.filled, sell.filled) == (1_000, 1_000)
        assert 220.4 < buy.average_price == venue.symbol("AMZN").official_close < 220.7
    assert "its book is partial" in process.log()
