"""Trades one close against `closingcross serve --flow generated`.

It buys on the close, follows the NOII, offsets the imbalance with a late LOC, and prints its fills.
"""

import argparse
import sys

from closingcross import Client, Noii, Order, Venue, VenueError

SYMBOL = "ACME"


def show_indicator(noii: Noii) -> None:
    print(
        f"{noii.time:%H:%M:%S}  reference {noii.reference}  near {noii.near}  far {noii.far}  "
        f"paired {noii.paired:,}  imbalance {noii.imbalance:,} {noii.side}"
    )


def show_order(name: str, order: Order) -> None:
    fill = f"{order.filled} filled at {order.average_price}" if order.filled else "not filled"
    print(f"{name}: {fill}", f"({order.reason}: {order.text})" if order.reason else "")


def offset(client: Client, noii: Noii) -> Order:
    """The limit is well past the First Reference Price, so the venue re-prices it."""
    if noii.reference is None:
        sys.exit(f"nothing pairs in {SYMBOL}; start the venue with --flow generated")
    if noii.side == "B":
        return client.sell(SYMBOL, 200, round(noii.reference * 95 / 100, 2), type="loc")
    return client.buy(SYMBOL, 200, round(noii.reference * 105 / 100, 2), type="loc")


def trade(venue: Venue) -> None:
    if venue.clock().time >= "15:49":
        venue.next_day(start="15:45")  # too late for today's MOC
    client = venue.connect("SAMPLE")
    client.subscribe(SYMBOL)
    venue.advance("15:49")
    moc = client.buy(SYMBOL, 500, type="moc")

    venue.advance("15:50")
    show_indicator(client.indicators[-1])
    loc = offset(client, client.indicators[-1])
    for minute in range(51, 60):
        venue.advance(f"15:{minute}")
        show_indicator(client.indicators[-1])

    venue.advance("16:00")
    print(f"{SYMBOL} closed at {venue.symbol(SYMBOL).official_close}")
    show_order("MOC", moc)
    show_order("Late LOC", loc)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--fix-port", type=int, default=9878)
    parser.add_argument("--http-port", type=int, default=8080)
    options = parser.parse_args()
    try:
        with Venue(options.host, options.fix_port, options.http_port) as running:
            trade(running)
    except VenueError as error:
        sys.exit(str(error))
