"""The shipped drills and a tester's own, around clients that behave."""

import asyncio

import pytest

from tests.closingcross.drill.clients import FixClient, Ouch5Client, OuchClient, drill

HEADER = "time,action,participant,symbol,side,qty,price,type,fault,seconds,count,expect\n"
SELLER = "15:45,new,FUND,ACME,sell,500,10.05,loc\n"


@pytest.fixture
def mine(tmp_path):
    def write(rows):
        (tmp_path / "mine.csv").write_text(HEADER + rows)
        return tmp_path / "mine.csv"

    return write


@pytest.mark.parametrize(
    ("client", "name", "reports"),
    [
        (OuchClient, "io-cutoff", "SJ"),
        (OuchClient, "cancel-locked", "SAPE"),
        (OuchClient, "cancel-loses", "SAE"),
        (Ouch5Client, "late-loc-today", "SAE"),
        (Ouch5Client, "disconnect-in-fills", "SAEEE"),
        (Ouch5Client, "broken-trade", "SAEB"),
    ],
)
def test_an_ouch_client_passes(client, name, reports):
    oms = client()
    verdict = drill(name, oms)
    assert (verdict.failures(), verdict.warnings, "".join(oms.reports)) == ([], [], reports)


def test_a_drill_about_numbers_is_not_played_with_ouch():
    assert drill("lost-fill", OuchClient()).skipped == "it is for FIX, and OMS speaks OUCH"


class Slow(FixClient):
    think_seconds = 0.06  # twice as long as a line must be quiet


class Hasty(FixClient):
    """Sends its order and its cancel with its Logon, without being asked."""

    def hear(self, line):
        if "listening" in line:
            super().hear(line)

    def log_on(self):
        super().log_on()
        self.task = "MOC", None
        self.buy(next(self.ids))
        self.cancel()


def test_a_slow_and_a_hasty_client_get_the_same_reports():
    seen = []
    for client in (FixClient(), Slow(), Hasty()):
        verdict = drill("cancel-locked", client, date="2018-06-20")
        assert (verdict.failures(), verdict.warnings) == ([], [])
        seen.append([(each["35"], each["39"], each["60"][9:]) for each in client.reports])
    expected = [("8", "0", "19:49:58.000"), ("9", "0", "19:55:00.000"), ("8", "2", "20:00:00.000")]
    assert seen == [expected] * 3


class LeavesEarly(FixClient):
    comes_back = False

    def on_report(self, report):
        self.writer.close()


def test_a_shipped_drill_is_not_passed_by_leaving_before_its_fault():
    [case] = drill("lost-fill", LeavesEarly()).failures()
    assert case.name == "the fault drop on OMS strikes"


class Impatient(FixClient):
    def buy(self, id):
        super().buy(id)
        if id == 1:
            asyncio.get_running_loop().call_later(0.1, self.buy, 2)


def test_an_await_lasts_out_a_silence_so_an_order_sent_twice_in_it_counts(mine):
    rows = "15:45,fault,OMS,,,,,,silence,1\n15:45,await,OMS,ACME,buy,500,,moc\n"
    file = mine(f"15:45,await,OMS\n{rows}15:46,expect,OMS,ACME,,,,,,,,open_orders=2")
    assert drill(file, Impatient()).failures() == []


def test_a_failed_expectation_says_what_was_found(mine):
    rows = "15:45,await,OMS\n15:45,await,OMS,ACME,buy,500,,moc\nend,expect,OMS,ACME,,,,,,,,filled=1"
    [case] = drill(mine(SELLER + rows), FixClient()).failures()
    assert case.name == "line 5, 16:00:00: OMS ACME filled=1"
    assert case.failure == "filled is 500, not 1"


def test_participant_renames_the_files_client_and_a_time_out_names_who_came(mine):
    file = mine(SELLER + "15:45,await,ME\n15:45,expect,ME,ACME,,,,,,,,open_orders=0\n")
    assert drill(file, FixClient(), participant="OMS").failures() == []
    verdict = drill(file, FixClient(), timeout=0.3)
    [case] = verdict.cases
    assert case.name == "line 3, 15:45:00: waits for ME to log on"
    assert case.failure.endswith("within 0.3 s; OMS did; see --participant")


def test_a_refused_order_ends_an_await_only_if_that_expects_it(mine):
    row = "15:56,await,OMS,ACME,buy,500,,moc,,,,"
    [case, *_] = drill(mine(row), FixClient(), timeout=0.5).failures()
    assert case.failure.endswith("its latest refusal there was moc_cutoff")
    assert drill(mine(f"15:56,await,OMS\n{row}refused=1"), FixClient()).failures() == []


def test_two_clients_and_a_disconnect_that_cancels_nothing(mine):
    rows = (
        "15:45,await,ANN\n15:45,await,BOB\n15:45,await,ANN,ACME,buy,500,,moc\n"
        "15:46,await,BOB,ACME,buy,500,,moc\n15:47,disconnect,ANN\n15:47,await,ANN\n"
        "15:48,fault,BOB,,,,,,delay_requests,1\n"
        "end,expect,ANN,ACME,,,,,,,,filled=500\nend,expect,BOB,ACME,,,,,,,,filled=0\n"
    )
    ann, bob = FixClient("ANN"), OuchClient("BOB")
    verdict = drill(mine(SELLER + rows), ann, bob)
    assert (verdict.failures(), ann.logons, bob.logons) == ([], 2, 1)
    assert verdict.warnings == ["the fault delay_requests on BOB never struck"]


def test_with_a_speed_the_clock_runs_and_rows_still_fall_on_their_time(mine):
    rows = "15:45,await,OMS,ACME,buy,500,10.00,limit\n15:46:07.5,new,FUND,ACME,sell,500,10.00,limit"
    oms = FixClient()
    assert drill(mine(rows), oms, speed=600, date="2018-06-20").failures() == []
    assert [each["60"][9:] for each in oms.reports] == ["19:45:00.000", "19:46:07.500"]


def test_a_data_directory_that_is_in_use_is_not_resumed(tmp_path):
    for _ in range(2):
        assert drill("no-cross", FixClient(), data_dir=tmp_path).failures() == []
    assert (tmp_path / "no-cross-1").is_dir()
