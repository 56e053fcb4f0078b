"""--to: the algorithm against a running venue."""

import sys

from closingcross.backtest.day import DayJob, attempt
from closingcross.backtest.results import Closes, Result
from closingcross.client.algorithm.live import run_algorithm
from closingcross.client.errors import VenueError
from closingcross.replay.remote import Target
from engine.vocabulary.prices import parse_price
from protocol.errors import InputError

_WAITING = "trading until the venue's close; if its clock is stopped, give --http to move it"


def play_live(day: DayJob, target: Target) -> Result:
    return attempt(day, lambda: _trade(day, target))


def _trade(day: DayJob, target: Target) -> Result:
    closes, rules = Closes(day.name), ""
    try:
        with target.venue() as venue:
            client = venue.connect(day.participant, target.password)
            if not target.http:
                print(f"closingcross: {_WAITING}", file=sys.stderr)
            closes.count(run_algorithm(day.algorithm, client, venue if target.http else None))
            if target.http:
                clock = venue.request("GET", "/api/clock")
                rules = clock["rules"]
                for symbol in venue.request("GET", "/api/symbols"):
                    close = closes[clock["date"], symbol["symbol"]]
                    close.close = parse_price(symbol["official_close"] or "0")
                    close.cross_shares = symbol["cross_shares"]
                    close.recorded_close = parse_price(symbol["recorded_close"] or "0")
                    close.estimate = bool(symbol["recorded"] and symbol["recorded"]["estimate"])
    except VenueError as error:
        raise InputError(str(error)) from None
    return Result(day.name, closes.in_order(), rules)
