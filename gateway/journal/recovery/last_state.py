"""Brings a venue back from its current journal: the last checkpoint, and the commands after it.

If those commands now lead elsewhere than they did, what was reported stands.
"""

from collections.abc import Iterator
from itertools import chain
from typing import final

from engine.vocabulary.commands import NextDay
from engine.vocabulary.times import DAY
from gateway.background import FlowSource, FlowStart
from gateway.journal.directory import journal_path, number_of
from gateway.journal.reader import JournalReader
from gateway.journal.records import CARRIED_RUN, FLOW_ROW, Record, SavedStream
from gateway.journal.recovery.rerun import Rerun
from gateway.journal.shelves import Shelf, shelve
from protocol.errors import InputError


@final
class Recovery:
    """The venue as it stood at the end of a journal. No file is changed, or left open."""

    def __init__(self, reader: JournalReader, flow: FlowSource | None) -> None:
        self.reader = reader
        self.streams: dict[str, SavedStream] = {}  # each as last saved, with its latest notes
        self.shelves: dict[str, Shelf] = {}
        self.digest = 0
        self.speed = 0.0
        self.jump_to = 0  # where the clock was last set, which a crash may have left it short of
        self.flow: FlowStart | None = None  # today's, with how far it was played
        self.parting = ""
        self.orders_restored = 0
        self.rerun = self._run(flow)

    def _run(self, flow: FlowSource | None) -> Rerun:
        reader, starts = self.reader, self.reader.starts()
        last, mid_flow = starts[-1]
        records = self._noting(reader.records())
        if flow is not None and mid_flow:
            rerun = self._beside_the_flow(flow, records, starts)
            if rerun is not None and not (rerun.parting or rerun.lost_the_flow):
                return rerun
            flow = None
            records = records if rerun is None else reader.records()
        rerun = Rerun(reader, flow, False)
        rerun.follow(records, last)
        return self._as_reported(last) if rerun.parting else rerun

    def _beside_the_flow(
        self, flow: FlowSource, records: Iterator[Record], starts: list[tuple[int, bool]]
    ) -> Rerun | None:
        """From before the flow began, which in a migrated directory was in the file of format 1."""
        reader = self.reader
        before = [offset for offset, mid_flow in starts if not mid_flow]
        if not before:
            try:
                reader = JournalReader(journal_path(reader.path.parent, number_of(reader.path) - 1))
                before = [reader.starts()[0][0]]
            except InputError:
                return None
            records = chain(reader.records(), records)
        rerun = Rerun(reader, flow, False)
        rerun.follow(records, before[-1])
        return rerun

    def _as_reported(self, start: int) -> Rerun:
        rerun = Rerun(self.reader, None, True)
        rerun.follow(self.reader.records(), start)
        assert rerun.reported is not None
        self.parting = rerun.parting
        self.orders_restored = len(rerun.reported.differences(rerun.market))
        rerun.reported.impose(rerun.market)
        return rerun

    def _noting(self, records: Iterator[Record]) -> Iterator[Record]:
        """All that is not the market comes from every record of the file."""
        for record in records:
            for saved in record.streams:
                self._note_stream(record, saved)
            began_a_day = self._note_steps(record)
            if record.clock is not None:
                self._note_clock(record.clock[0], record.clock[1], began_a_day)
            self.digest = record.digest
            yield record

    def _note_stream(self, record: Record, saved: SavedStream) -> None:
        before = self.streams.get(saved.name)
        if before is not None:
            goes_on = saved.runs and saved.runs[0].kind != CARRIED_RUN and not saved.restarted
            if goes_on and saved.runs[0].first != before.next_out:
                raise InputError(
                    f"{self.reader.path} is damaged: a record is missing before byte "
                    f"{record.offset}, with message {before.next_out} of {saved.name}"
                )
            saved.notes = before.notes if saved.notes is None else saved.notes
        self.streams[saved.name] = saved
        shelve(self.shelves, record, saved)

    def _note_steps(self, record: Record) -> bool:
        began_a_day = False
        for step in record.steps:
            flow = self.flow
            if step.kind == FLOW_ROW and flow is not None:
                flow.note_played(step.time)
            elif step.flow_start is not None:
                self.flow = step.flow_start.copy()
            elif isinstance(step.command, NextDay):
                self.flow, began_a_day = None, True
        if record.flow is not None:
            self.flow = record.flow
        return began_a_day

    def _note_clock(self, time: int, speed: float, began_a_day: bool) -> None:
        """Format 1 also wrote how far ahead a running clock was of a market that lagged it."""
        lagged = time >= 2 * DAY or (began_a_day and self.jump_to < DAY)
        self.jump_to = 0 if lagged and self.reader.version == 1 else time
        self.speed = speed
