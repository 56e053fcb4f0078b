"""Shows the story: a live table on a terminal, and otherwise a table every two market minutes."""

import asyncio

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from closingcross.demo.story import Story
from engine.state.events import Indicator
from engine.vocabulary.prices import format_price
from engine.vocabulary.times import MINUTE, NEVER, format_time
from gateway.server import Server

_FRAME_SECONDS = 0.1
_LOG_EVERY = 2 * MINUTE
_TREND_WIDTH = 20
_INDICATORS_PER_BAR = 6
_SIDES = {"B": ("buy", "green"), "S": ("sell", "red")}
_OUTCOMES = {"refused": "bold red", "filled": "bold green"}


async def follow(server: Server, story: Story, console: Console) -> None:
    """Until the last symbol has closed, or the venue is stopped."""
    logged = 0
    with Live(console=console, auto_refresh=False, transient=True) as live:
        while not server.stopping.is_set():
            now = server.sequencer.market.now
            if story.over:
                break
            _tell(story, console, now)
            if console.is_interactive:
                live.update(_noii_table(story, now, console), refresh=True)
            elif any(story.indicators.values()) and now // _LOG_EVERY != logged:
                logged = now // _LOG_EVERY
                console.print(_noii_table(story, now, console))
            await asyncio.sleep(_FRAME_SECONDS)
    if story.over:
        last = max((rounds[-1].time for rounds in story.indicators.values() if rounds), default=0)
        _tell(story, console, last)
        console.print(_noii_table(story, last, console))
        console.print()
        _tell(story, console, NEVER)
        console.print(_closes_table(story))


def _tell(story: Story, console: Console, until: int) -> None:
    while story.untold and story.untold[0][0] <= until:
        time, outcome, sentence = story.untold.pop(0)
        line = Table.grid(padding=(0, 1))
        style = _OUTCOMES.get(outcome, "bold yellow")
        line.add_row(format_time(time), Text(outcome.ljust(9), style), sentence)
        console.print(line)


def _table(title: str, *figures: str) -> Table:
    table = Table(
        "Symbol",
        title=f"\n{title}",
        title_style="bold",
        title_justify="left",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    for heading in figures:
        table.add_column(heading, justify="right", min_width=6, no_wrap=True)
    return table


def _noii_table(story: Story, now: int, console: Console) -> Table:
    started = any(story.indicators.values())
    stage = "Net Order Imbalance Indicator" if started else "On-close orders gather; NOII at 15:50"
    title = f"{format_time(now)[:8]}  {stage}"
    table = _table(title, "Reference", "Near", "Far", "Paired", "   Imbalance")
    table.add_column("Since 15:50", width=_TREND_WIDTH, no_wrap=True)
    bars = "_.-=#" if console.options.ascii_only else "▁▂▃▄▅▆▇█"
    for name, rounds in story.indicators.items():
        if not rounds:
            table.add_row(name)
            continue
        noii = rounds[-1].noii
        side, colour = _SIDES.get(noii.side, ("", ""))
        table.add_row(
            name,
            *map(_price, (noii.reference, noii.near, noii.far)),
            f"{noii.paired:,}",
            Text(f"{noii.imbalance:,} {side:4}", colour),
            _trend(rounds, bars),
        )
    return table


def _trend(rounds: list[Indicator], bars: str) -> Text:
    """The imbalance over time, against the largest so far."""
    samples = [indicator.noii for indicator in rounds[::_INDICATORS_PER_BAR]][-_TREND_WIDTH:]
    largest = max(noii.imbalance for noii in samples) + 1
    trend = Text()
    for noii in samples:
        _, colour = _SIDES.get(noii.side, ("", "dim"))
        trend.append(bars[noii.imbalance * len(bars) // largest], colour)
    return trend


def _closes_table(story: Story) -> Table:
    table = _table("Official closes", "Close", "Shares crossed", "First reference", "On the day")
    for name in story.indicators:
        close = story.closes[name]
        symbol = close.symbol
        known = close.price and symbol.previous_close
        table.add_row(
            name,
            Text(_price(close.price), "bold"),
            f"{close.shares:,}",
            _price(symbol.first_reference_price()),
            f"{close.price / symbol.previous_close - 1:+.2%}" if known else "-",
        )
    return table


def _price(price: int) -> str:
    return format_price(price) if price else "-"
