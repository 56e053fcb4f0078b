"""What a scenario or the API can ask of a live session, as opposed to the market."""

from dataclasses import dataclass, field
from enum import StrEnum

from engine.vocabulary.commands import Advance, Command
from engine.vocabulary.terms import Side

LONGEST_SECONDS = 86_400


class Harm(StrEnum):
    DROP = "drop"
    GARBLE = "garble"
    DUPLICATE = "duplicate"
    REORDER = "reorder"
    DISCONNECT = "disconnect"
    DELAY_REPORTS = "delay_reports"
    DELAY_REQUESTS = "delay_requests"
    SILENCE = "silence"


class Subject(StrEnum):
    """What an application message is about."""

    ORDER = "order"
    CANCEL = "cancel"
    REPLACE = "replace"
    REPORT = "report"  # any answer about an order
    FILL = "fill"


REQUESTS = (Subject.ORDER, Subject.CANCEL, Subject.REPLACE)
TIMED = (Harm.DELAY_REPORTS, Harm.DELAY_REQUESTS, Harm.SILENCE)


class FaultError(ValueError):
    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}")
        self.key, self.cause = key, cause


@dataclass(frozen=True)
class Fault:
    """Lets `after` application messages through, and harms the next `count`. Raises FaultError."""

    fault: Harm
    after: int = 0
    count: int = 1
    seconds: float | None = None
    only: Subject | None = None  # other messages are neither counted nor harmed

    def __post_init__(self) -> None:
        name, seconds = self.fault.value, self.seconds
        if self.after < 0:
            raise FaultError("after", "it cannot be negative")
        if self.count < 1:
            raise FaultError("count", "it must be at least 1")
        if self.count > 1 and self.fault is Harm.SILENCE:
            raise FaultError("count", "silence goes by seconds, not by messages")
        if (seconds is None) == (self.fault in TIMED):
            raise FaultError("seconds", f"{name} {'needs it' if seconds is None else 'has none'}")
        if seconds is not None and not 0 < seconds <= LONGEST_SECONDS:
            raise FaultError("seconds", f"it must be above 0, and at most {LONGEST_SECONDS}")
        if self.only is not None and (self.only in REQUESTS) != self.is_incoming():
            fitting = [each for each in Subject if (each in REQUESTS) == self.is_incoming()]
            raise FaultError("only", f"for {name} it is one of {', '.join(fitting)}")

    def is_incoming(self) -> bool:
        return self.fault is Harm.DELAY_REQUESTS


@dataclass(frozen=True)
class Cue:
    """A scenario's row for a live session. The market gets `command`, with or without one."""

    participant: str
    command: Command = field(default_factory=Advance, kw_only=True)


@dataclass(frozen=True)
class Arm(Cue):
    fault: Fault


@dataclass(frozen=True)
class Disconnect(Cue):
    pass


@dataclass(frozen=True)
class Await(Cue):
    """Holds a drill's clock for a logon or, with `symbol`, for `count` requests in it so far."""

    symbol: str = ""
    request: Subject = Subject.ORDER
    count: int = 1
    # What the drill asks the client to send
    side: Side | None = None
    quantity: int | None = None
    price: int | None = None
    type: str | None = None
