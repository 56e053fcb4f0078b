"""Each event as the one line of text by which a test's script names it."""

from engine.state import events
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time

CROSS_NAMES = {
    Cross.OPENING: "opening",
    Cross.CLOSING: "closing",
    Cross.HALT: "halt",
    Cross.LULD: "luld",
}


def _priced(event):
    price = f" {format_price(event.price)}" if event.price else ""
    return price + (" (repriced)" if event.text else "")


def _trade(trade):
    head = f"{trade.shares} at {format_price(trade.price)}"
    if trade.cross is None:
        return f"trade {head}: " + ", ".join(f"{f.id} {f.liquidity}" for f in trade.fills)
    fills = sorted(trade.fills, key=lambda fill: fill.order.number)
    return f"{CROSS_NAMES[trade.cross]} cross {head}: " + ", ".join(
        f"{fill.id} {fill.shares}" for fill in fills
    )


def tell_official(event):
    which = "open" if event.cross is Cross.OPENING else "close"
    return f"{which} {format_price(event.price)} by {event.source}"


def _collars(event):
    name = "benchmarks" if event.closes else "collars"
    return f"{name} {format_price(event.lower)} {format_price(event.upper)}"


def _short_sale_test(event):
    how = "carried over" if event.carried_over else "on" if event.restricted else "off"
    return f"short-sale test {how}"


TELLERS = {
    events.Accepted: lambda e: f"{e.id} accepted{_priced(e)}",
    events.Repriced: lambda e: f"{e.id} repriced {format_price(e.price)}",
    events.Replaced: lambda e: f"{e.previous_id} now {e.id} leaves {e.leaves}{_priced(e)}",
    events.Cancelled: lambda e: f"{e.id} cancelled {e.shares} {e.reason}",
    events.CancelHeld: lambda e: f"{e.id} cancel held",
    events.Refused: lambda e: f"refused {e.reason}",
    events.Trade: _trade,
    events.TradeBroken: lambda e: f"trade {e.trade.match} broken",
    events.FillBroken: lambda e: f"{e.id} loses {e.fill.shares}",
    events.Listed: lambda e: f"listed {e.symbol.name}",
    events.StateChanged: lambda e: f"state {e.state}",
    events.BandsChanged: lambda e: f"bands {format_price(e.lower)} {format_price(e.upper)}",
    events.StraddleChanged: lambda e: "straddle" if e.straddling else "straddle over",
    events.CrossExtended: lambda e: f"extended to {format_time(e.until)}",
    events.ProcedureInvoked: lambda e: f"procedure {e.procedure}",
    events.OfficialPrice: tell_official,
    events.CollarsChanged: _collars,
    events.QuotingChanged: lambda e: (
        f"quoting until {format_time(e.until)}" if e.quoting else "quoting over"
    ),
    events.BreakerTripped: lambda e: f"breaker {e.level}",
    events.ShortSaleTestChanged: _short_sale_test,
    events.Shown: lambda e: f"{e.order.id} shows {e.shares} at {format_price(e.price)}",
    events.Withdrawn: lambda e: f"{e.order.id} withdraws {e.shares} at {format_price(e.price)}",
}


def tell(happened):
    """A trade's line holds its fills: their liquidity flags, or in a cross their shares."""
    return [
        TELLERS[type(event)](event)
        for event in happened
        if not isinstance(event, (events.Fill, events.Indicator, events.PhaseChanged))
    ]


def tell_noii(noii):
    near = f"{format_price(noii.near)} {noii.near_flag}".strip()
    far = f"{format_price(noii.far)} {noii.far_flag}".strip()
    return (
        f"ref {format_price(noii.reference)} paired {noii.paired} "
        f"imbalance {noii.imbalance} {noii.side} near {near} far {far}"
    )


def story(happened):
    """Every event with its time, the indicators too, but for the wording of its text."""
    return [
        (each.time, tell_noii(each.noii) if isinstance(each, events.Indicator) else tell([each]))
        for each in happened
    ]
