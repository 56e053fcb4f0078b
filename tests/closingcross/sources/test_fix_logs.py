import pytest

from tests.closingcross.replay.samples import CLOSE, CLOSE_RESULT


def message(type, time, body, sender="REPLAY", target="INET"):
    """New York is four hours behind UTC in June. The length and the checksum are stale."""
    return f"8=FIX.4.2|9=1|35={type}|49={sender}|56={target}|52=20180601-{time}|{body}|10=000|"


ORDERS = [
    message("D", "19:40:00", "11=b1|55=NA|54=1|38=100|40=2|44=10.00|58=one; two"),
    message("D", "19:40:00", "11=s1|55=NA|54=2|38=700|40=2|44=10.03"),
    message("D", "19:45:00", "11=b2|55=NA|54=1|38=1000|40=1|59=7"),
    message("D", "19:46:10.250", "11=s2|55=NA|54=2|38=300|40=2|44=9.95|59=7|60=20180601-19:46:10"),
    message("F", "19:47:00", "11=c1|41=b1|55=NA|54=1"),
]
NOISE = [
    "starting up",
    message("A", "19:39:00", "98=0|108=30"),
    message("8", "19:40:00", "11=b1|55=NA|150=0", "INET", "REPLAY"),
]
LOG = "\n".join(NOISE + ORDERS)


@pytest.mark.parametrize(
    "log",
    [
        LOG,
        *(
            LOG.replace("|", separator)
            for separator in ("\x01", "^A", ";", " | ", "<SOH>", r"\x01")
        ),
        "\n".join(f"2018-06-01 15:40 INFO <out> ({line}) 58=done" for line in NOISE + ORDERS),
        "".join(ORDERS).replace("|", "\x01"),
        "\n".join(ORDERS[2:] + ORDERS[:2]),
        LOG.encode("utf-16"),
        LOG.replace("|49=REPLAY|", "|| 49=REPLAY |"),
    ],
)
def test_a_log_gives_the_events_of_the_same_scenario(replay, log):
    assert replay(replay.file(log, "log"), "--json").json == CLOSE_RESULT
    assert replay.events("log") == replay.events(replay.file(CLOSE))


def test_what_is_logged_twice_or_resent_counts_once_but_a_reused_id_is_refused(replay):
    again = ORDERS[2].replace("19:45:00", "19:48:00")
    log = [*ORDERS, *ORDERS, again.replace("|11=", "|43=Y|11="), again]
    refused = replay.events(replay.file("\n".join(log)), kind="refused")
    assert [(event["time"], event["reason"]) for event in refused] == [("15:48:00", "duplicate_id")]


def test_replaces_mass_cancels_faults_and_a_second_day(replay):
    log = [
        message("D", "19:40:00", "11=1|55=NA|54=1|38=100|40=2|44=10|9140=N"),
        message("G", "19:41:00", "11=2|41=1|55=NA|54=1|38=200|40=2|44=11"),
        message("D", "19:42:00", "11=3|55=NA|54=1|38=many|40=1"),
        message("PQ", "19:43:00", "22202=1"),
        message("D", "20:00:00", "11=1|55=NA|54=1|38=1|40=2|44=9").replace("20180601", "20181203"),
    ]
    events = [event for event in replay.events(replay.file("\n".join(log))) if "id" in event]
    assert [(event["time"], event["event"], event["id"]) for event in events] == [
        ("15:40:00", "accepted", "1"),
        ("15:41:00", "replaced", "2"),
        ("15:42:00", "refused", "3"),
        ("15:43:00", "cancelled", "2"),
        ("15:00:00", "accepted", "1"),  # five hours behind in winter
        ("16:00:00", "cancelled", "1"),
    ]
    assert events[2]["text"] == "OrderQty(38) is not a well-formed QTY"


def test_a_session_with_our_venue_is_replayed_at_the_markets_times(replay):
    order = message("D", "02:00:00", "11=1|55=NA|54=1|38=100|40=1|59=7")
    answer = message("8", "02:00:00", "11=1|150=0|60=20180620-19:45:00", "INET", "REPLAY")
    [accepted] = replay.events(replay.file(f"{order}\n{answer}"), kind="accepted")
    assert accepted["time"] == "15:45:00"
    renamed = f"{order}\n{answer}".replace("INET", "NSDQ").replace("150=0", "17=E1|150=0")
    assert replay.events(replay.file(renamed), kind="accepted") == [accepted]


def test_an_order_that_is_cut_off_or_has_no_time(replay):
    cut = replay(replay.file(f"{ORDERS[0]}\nout: {ORDERS[1][:-10]}")).error
    assert cut == "day.csv, line 2, column 6: it is cut off before CheckSum(10)"
    untimed = replay(replay.file(ORDERS[0].replace("52=", "5200="))).error
    assert untimed.startswith(
        "day.csv, line 1, column 1: it has no TransactTime(60) or SendingTime"
    )


def test_a_symbol_in_any_letter_case_is_read_with_a_warning(replay):
    run = replay(replay.file(LOG.replace("55=NA", "55=Na")), "--json")
    assert run.json == CLOSE_RESULT
    assert run.err.count("Symbol(55)") == 1
    assert "day.csv, line 4: Symbol(55) is read in capitals" in run.err


def test_a_request_that_is_not_simulated_is_not_skipped_in_silence(replay):
    run = replay(replay.file(LOG + "\n" + message("q", "19:48:00", "11=9|530=7")), "--json")
    assert run.json == CLOSE_RESULT
    assert "day.csv, line 9: 35=q is not simulated, and is skipped" in run.err


@pytest.mark.parametrize("line", [ORDERS[0].lower(), ORDERS[0].replace("49=", "")])
def test_a_mangled_request_is_not_skipped_in_silence(replay, line):
    run = replay(replay.file(f"{LOG}\n{line}"), "--json")
    assert run.json == CLOSE_RESULT
    assert "day.csv, line 9: a request that is no well-formed FIX message is skipped" in run.err


def test_a_real_log_with_carets(replay, shared_data):
    result = replay(shared_data / "fix" / "caretA_DELL.log", "--json").json
    assert (result["rows"], result["rejected"], list(result["symbols"])) == (4, 0, ["DELL"])


def test_a_real_log_of_day_orders_sent_after_the_close(replay, shared_data):
    refused = replay.events(next(shared_data.glob("fix/quickfix*")), kind="refused")
    assert [(e["symbol"], e["reason"]) for e in refused] == [("AAPL", "market_closed")] * 21


def test_a_suffix_makes_another_symbol(replay):
    order = "11={0}|55=BRK|65={0}|54={1}|38=100|40=2|44={2}"
    orders = [message("D", "19:45:00", order.format(*o)) for o in (("B", 1, 200), ("a", 2, 199))]
    purge = message("PQ", "19:46:00", "11=p|22202=1|55=BRK|65=A")
    name = replay.file("\n".join([*orders, purge]))
    result = replay(name, "--json").json
    assert (result["trades"], list(result["symbols"])) == (0, ["BRK.A", "BRK.B"])
    first = replay.events(name, kind="cancelled")[0]
    assert (first["symbol"], first["reason"]) == ("BRK.A", "mass_cancel")


def test_the_mass_cancel_of_fix_44(replay):
    log = "\n".join([ORDERS[0], message("q", "19:48:00", "11=9|530=7")]).replace("4.2", "4.4")
    assert replay.events(replay.file(log), kind="cancelled")[0]["reason"] == "mass_cancel"
