"""A user's callbacks, given what a client receives. A backtest and a live run share this."""

import inspect
import os
import signal
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any, NoReturn

from closingcross.client.algorithm.users_code import UsersCode
from closingcross.client.errors import AlgorithmError
from closingcross.client.messages import Noii, Received, Report, TradingStatus
from closingcross.client.trader import Client

_CALLBACKS = {Noii: "on_indicator", Report: "on_report", TradingStatus: "on_status"}
_MOST_ROUNDS = 1_000  # of reports that its own requests caused, with the clock standing still


class Algorithm:
    """`source` is a file, or any module or object that has the callbacks. Close it when done."""

    def __init__(self, source: object) -> None:
        self.reports: list[Report] = []
        self.latest: Noii | None = None
        self.saw_shares = False  # in any indicator
        self._unread: deque[Received] = deque()
        self._client: Client | None = None
        self._code = UsersCode(Path(source)) if isinstance(source, str | os.PathLike) else None
        try:
            self._callbacks = _callbacks_of(self._load(source), source)
        except BaseException:
            self.close()
            raise

    def listen_to(self, client: Client) -> None:
        self._client = client
        client._blotter.listeners.append(self._unread.append)
        client.subscribe()

    def start(self, now: datetime | None = None) -> None:
        if on_start := self._callbacks.get("on_start"):
            with self._running():
                try:
                    on_start(self._client)
                except BaseException as error:
                    _blame(error, f"on_start failed{_about('', now)}")

    def catch_up(self) -> None:
        """Hand over what has come, and the reports of what it sends in answer."""
        if not self._unread:
            return
        latest, rounds = self.latest, 0
        with self._running():
            while self._unread:
                for _ in range(len(self._unread)):
                    item = self._unread.popleft()
                    self._hand_over(item)
                latest, rounds = self.latest, rounds + 1 if self.latest is latest else 0
                if rounds > _MOST_ROUNDS and isinstance(item, Report):
                    about = _about(item.symbol, item.time)
                    raise AlgorithmError(f"on_report answers its own reports without end{about}")

    def close(self) -> None:
        if self._client is not None:
            self._client._blotter.listeners.remove(self._unread.append)
        if self._code is not None:
            self._code.close()

    def _load(self, source: object) -> object:
        try:
            return source if self._code is None else self._code.load()
        except BaseException as error:
            _blame(error, f"{source} could not be loaded")

    def _running(self) -> Any:
        return nullcontext() if self._code is None else self._code.running()

    def _hand_over(self, item: Received) -> None:
        if isinstance(item, Noii):
            self.latest = item
            self.saw_shares = self.saw_shares or item.side != "O"
        elif isinstance(item, Report):
            self.reports.append(item)
        elif isinstance(item, dict):
            return
        name = _CALLBACKS[type(item)]
        if callback := self._callbacks.get(name):
            try:
                callback(self._client, item)
            except BaseException as error:
                _blame(error, f"{name} failed{_about(item.symbol, item.time)}")


def _blame(error: BaseException, what: str) -> NoReturn:
    """The algorithm's own sys.exit() is a failure too, but a signal is not its fault."""
    exits = isinstance(error, SystemExit) and error.code != 128 + signal.SIGTERM
    if exits or isinstance(error, Exception):
        raise AlgorithmError(what) from error
    raise error


def _callbacks_of(holder: object, source: object) -> dict[str, Callable[..., object]]:
    names = ["on_start", *_CALLBACKS.values()]
    found = {name: getattr(holder, name) for name in names if hasattr(holder, name)}
    if "on_indicator" not in found:
        raise AlgorithmError(f"{source} does not define on_indicator(client, noii)")
    never_run = (
        inspect.iscoroutinefunction,
        inspect.isgeneratorfunction,
        inspect.isasyncgenfunction,
    )
    for name, callback in found.items():
        if not callable(callback) or any(check(callback) for check in never_run):
            raise AlgorithmError(f"{source}: {name} must be a plain function: no async, no yield")
    return found


def _about(symbol: str, time: datetime | None) -> str:
    text = f" for {symbol}" if symbol else ""
    if time is not None:
        clock = time.time().isoformat("milliseconds" if time.microsecond else "seconds")
        text += f" at {clock} on {time.date()}"
    return text
