"""Offsets a quarter of each imbalance with a late LOC, at the reference price or better.

closingcross backtest examples/offset_imbalances.py fitted --seeds 20
"""

from datetime import time

from closingcross import Client, Noii


def on_indicator(client: Client, noii: Noii) -> None:
    if noii.time.time() == time(15, 56) and noii.imbalance >= 400 and noii.reference:
        side = "sell" if noii.side == "B" else "buy"
        shares = min(noii.imbalance // 4, 100_000)
        client.order(noii.symbol, side, shares, round(noii.reference, 2), type="loc")
