"""Runs a journal's commands again, and notices where they no longer lead to what was sent."""

from collections.abc import Iterable
from typing import Final, final

from engine.market import Market
from engine.vocabulary.commands import Advance, NextDay
from engine.vocabulary.times import format_time
from gateway.background import Background, FlowSource
from gateway.journal.digest import digest_events, digest_fault
from gateway.journal.reader import JournalReader
from gateway.journal.records import FLOW_ROW, Record, Step
from gateway.journal.recovery.stored_reports import Reported

_ORDERS_NAMED: Final = 3


@final
class Rerun:
    """A flow can only be brought back by drawing its rows again beside the market that it looks
    at. So with a `flow` this passes over checkpoints, and without one it takes up each."""

    def __init__(self, reader: JournalReader, flow: FlowSource | None, reads_reports: bool) -> None:
        self.market: Market = reader.header.market()
        self.background = Background(flow)
        self.lost_the_flow = False  # its rows are no longer those of the journal
        self.reported: Reported | None = Reported(self.market) if reads_reports else None
        self.parting = ""  # a sentence, while the outcomes differ
        self.earlier_partings: list[str] = []  # each ended by a checkpoint
        self.commands = 0  # that were run
        self._reader = reader
        self._digest = 0

    def follow(self, records: Iterable[Record], start: int) -> None:
        """`start` is one of `JournalReader.starts`."""
        time = 0
        for record in records:
            time = record.time
            if record.offset < start:
                continue
            if not record.checkpoint:
                self._run(record)
            elif record.offset == start or self.background.source is None:
                self._take_up(record)
        self.market.apply(time, Advance(tasks=0))  # work that was cut short is still to be done

    def _take_up(self, record: Record) -> None:
        self.earlier_partings += [self.parting] if self.parting else []
        self.market, self._digest, self.parting = self._reader.market_in(record), record.digest, ""
        if self.reported is not None:
            self.reported = Reported(self.market)

    def _run(self, record: Record) -> None:
        date: str = self.market.day.date
        if self.reported is not None:
            self.reported.begin_record(record)
        self.commands += len(record.steps)
        for step in record.steps:
            self._step(step)
        if self.reported is not None:
            self.reported.end_record()
        if self._digest == record.digest:
            self.parting = ""  # the same events may come in other slices
        elif not self.parting:
            self.parting = self._describe(record, date)

    def _step(self, step: Step) -> None:
        market, background, command = self.market, self.background, step.command
        if isinstance(command, NextDay):
            self.lost_the_flow = False
            background.stop()
            if self.reported is not None:
                self.reported.end_day(market, command.date)
        is_drawn = step.kind == FLOW_ROW and background.started
        if is_drawn and not background.holds(step.time, command, market):
            self._lose_the_flow()
        try:
            self._digest = digest_events(self._digest, market.apply(step.time, command))
        except Exception:
            self._digest = digest_fault(self._digest)
        try:
            if step.flow_start is not None:
                self.lost_the_flow = False
                background.start(market, step.flow_start)
            elif is_drawn and background.started:
                background.draw()
        except Exception:  # it has met a market that it did not make
            self._lose_the_flow()

    def _lose_the_flow(self) -> None:
        self.lost_the_flow = True
        self.background.stop()

    def _describe(self, record: Record, date: str) -> str:
        last = format_time(record.steps[-1].time if record.steps else record.time)
        first = format_time(record.steps[0].time) if record.steps else last
        when = f"at {last}" if first == last else f"between {first} and {last}"
        text = f"on {date} {when}, today's rules part from what was sent"
        clauses = [] if self.reported is None else self.reported.differences(self.market)
        if not clauses:
            return f"{text}, in an indicator, a price or an order of no session"
        more = len(clauses) - _ORDERS_NAMED
        return f"{text}: {', '.join(clauses[:_ORDERS_NAMED])}{f' and {more:,} more' * (more > 0)}"
