"""Background orders, recorded or generated."""

from collections.abc import Callable, Iterator

from engine.commands import Command
from engine.market import Market

# Called at the start of each day. Times never fall. The next item is drawn straight after the last
# one was applied, so a flow may look at the market, and recovery can draw the same items again.
Flow = Callable[[Market], Iterator[tuple[int, Command]]]
