"""Another flow at a reset, a recorded close beside ours, and a stop in the middle of a jump."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from gateway.api.errors import ApiError
from gateway.api.market import checked_flow
from gateway.settings.config import Settings
from tests.gateway.api.test_api import ACME, enter, pick
from tests.support.process import VenueProcess

TABLE = """\
time,symbol,paired,imbalance,side,reference,near,far,bid,ask,cross_price,cross_shares
15:55:00,ACME,1000,400,B,10.01,10.05,10.09,10.00,10.01,,
16:00:00,ACME,,,,,,,,,10.05,1400
"""


def test_a_reset_takes_a_flow_and_a_seed_and_the_next_is_as_the_venue_was_started(served):
    def quotes(**changes):
        served.post("/api/reset", **changes)
        return [pick(symbol, "symbol bid ask") for symbol in served.get("/api/symbols")]

    seven = quotes(flow="generated", seed=7)
    assert seven
    assert quotes(flow="generated", seed=8) != seven
    assert quotes(flow="Generated", seed=7) == seven
    assert quotes() == quotes(flow="none") == []


@pytest.mark.parametrize(
    ("body", "cause"),
    [({"seed": 1}, "only generated and fitted flow have one"), ({"flow": "no.csv"}, "no.csv")],
)
def test_a_bad_flow_leaves_the_market_as_it_was(served, body, cause):
    enter(served, "buy", 100, "moc")
    answer = served.http.post("/api/reset", json=body)
    assert (answer.status_code, cause in answer.json()["detail"]) == (400, True), answer.text
    assert served.get("/api/orders/1")["leaves"] == 100


def test_an_open_venue_reads_no_file_for_a_caller():
    assert checked_flow(Settings(host="0.0.0.0", open=True), "fitted") == "fitted"
    assert checked_flow(Settings(host="0.0.0.0", api_token="sesame"), "day.csv") == "day.csv"
    with pytest.raises(ApiError) as refused:
        checked_flow(Settings(host="0.0.0.0", open=True), "day.csv")
    assert refused.value.reason == "file_not_allowed"


def test_a_recorded_close_is_shown_beside_ours_with_the_stand_ins(served, tmp_path):
    (tmp_path / "table.csv").write_text(TABLE)
    served.post("/api/reset", flow=str(tmp_path / "table.csv"))
    enter(served, "sell", 100, "moc")
    served.post("/api/clock", to="15:56")
    assert served.get(ACME)["recorded_close"] is None
    assert served.get(f"{ACME}/explain")["stand_ins"]["buy"] >= 1400
    served.post("/api/clock", to="16:00:01")
    symbol, explained = served.get(ACME), served.get(f"{ACME}/explain")
    assert (symbol["recorded_close"], symbol["recorded"]["close_shares"]) == ("10.05", 1400)
    assert explained["stand_ins"]["buy"] == symbol["cross_shares"]
    assert 0 < explained["stand_ins"]["sell"] <= symbol["cross_shares"] - 100
    assert "were stand-ins" in explained["steps"][-1]


def test_a_stop_in_a_long_jump_is_a_503_and_no_traceback(tmp_path):
    with VenueProcess(tmp_path, "--flow", "generated", "--start", "09:00") as venue:
        with ThreadPoolExecutor() as pool:
            jump = pool.submit(venue.http.post, "/api/clock", json={"to": "20:00"})
            while venue.get("/api/clock")["time"] == "09:00:00":
                pass
            venue.process.terminate()
            assert (jump.result().status_code, jump.result().json()["reason"]) == (503, "stopping")
        assert venue.wait() == 0
    assert "Traceback" not in venue.log()
