"""Work that is due at a time."""

from __future__ import annotations

from enum import IntEnum
from typing import final

from engine.state.order import Order
from engine.state.symbol import Symbol
from engine.vocabulary.timetable import Timetable


class Task(IntEnum):
    """Tasks due at the same instant run in this order, and before any command of that instant."""

    EXPIRE = 0
    NEXT_PHASE = 1
    BEGIN_PHASE = 2
    CHANGE_PERCENTAGES = 3
    END_LIMIT_STATE = 4
    TRY_CROSS = 5
    REVIEW_REFERENCE = 6
    LULD_CLOSE_WINDOW = 7
    INDICATORS = 8
    PAUSE_INDICATOR = 9
    EXTENDED_CLOSE = 10  # its indicator, or its end


@final
class Timer:
    """Timers are never withdrawn: each task first checks that it is still wanted."""

    def __init__(self, task: Task, subject: Order | Symbol | Timetable | None) -> None:
        self.task = task
        self.subject = subject
