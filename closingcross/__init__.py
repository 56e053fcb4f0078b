"""A Nasdaq close on your own machine.

What is named here is the public API. It talks to a venue in another process, and so imports none
of `engine`, `protocol` and `gateway`: a project may have modules of its own by those names.
The names are loaded on first use, since every command begins by importing this package.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from closingcross.client.algorithm.live import run_algorithm
    from closingcross.client.async_trader import AsyncClient, AsyncOrder
    from closingcross.client.errors import AlgorithmError, VenueError
    from closingcross.client.messages import Noii, Report, Side, TradingStatus
    from closingcross.client.order_tags import OrderOptions, OrderType, Price, TimeInForce
    from closingcross.client.process import LocalVenue, start_venue
    from closingcross.client.trader import Client, Order
    from closingcross.client.venue import Clock, Fault, SymbolInfo, Venue

__all__ = [
    "AlgorithmError",
    "AsyncClient",
    "AsyncOrder",
    "Client",
    "Clock",
    "Fault",
    "LocalVenue",
    "Noii",
    "Order",
    "OrderOptions",
    "OrderType",
    "Price",
    "Report",
    "Side",
    "SymbolInfo",
    "TimeInForce",
    "TradingStatus",
    "Venue",
    "VenueError",
    "run_algorithm",
    "start_venue",
]
_MODULES = (
    "errors",
    "messages",
    "order_tags",
    "trader",
    "async_trader",
    "venue",
    "process",
    "algorithm.live",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for module in _MODULES if name in __all__ else ():
            found = vars(import_module(f"closingcross.client.{module}"))
            if name in found:
                return globals().setdefault(name, found[name])
        raise AttributeError(f"module 'closingcross' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
