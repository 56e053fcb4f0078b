"""Runs a journal's commands again, and checks that they lead where they did."""

from engine.vocabulary.commands import Advance, NextDay
from engine.vocabulary.times import format_time
from gateway.background import FlowSource
from gateway.journal.appender import JournalFile
from gateway.journal.digest import digest_events, digest_fault
from gateway.journal.reader import JournalReader
from gateway.journal.records import FLOW_ROW, FLOW_START, Step
from gateway.sequencer import Sequencer
from protocol.errors import InputError


def recover(reader: JournalReader, flow: FlowSource | None = None) -> Sequencer:
    """A sequencer as it stood at the end of a journal. No file is changed, or left open."""
    market, journal = reader.header.market(), JournalFile(reader.path)
    sequencer = Sequencer(market, journal, flow)
    time = clock = 0
    for record in reader.records():
        for step in record.steps:
            _relive(sequencer, reader, step)
        if sequencer.digest != record.digest:
            raise InputError(
                f"{reader.path}: run again, its commands up to {format_time(record.time)} give "
                "another outcome than was reported, so this release applies a rule differently "
                "from the one that wrote it. Use that release or a new data directory; "
                "`closingcross journal export` still reads all of it"
            )
        journal.restore(record, [sequencer.stream(saved.name) for saved in record.streams])
        time = record.time
        if record.clock is not None:
            clock, sequencer.clock.speed = record.clock
    market.apply(time, Advance(tasks=0))  # work that was cut short is still to be reported
    sequencer.time_written = time
    sequencer.clock.set(max(clock, time), 0)  # a jump that was cut short is finished
    return sequencer


def _relive(sequencer: Sequencer, reader: JournalReader, step: Step) -> None:
    market, background = sequencer.market, sequencer.background
    from_flow = step.kind == FLOW_ROW and background.started
    if from_flow and (
        max(background.time, market.now) != step.time
        or type(background.command) is not type(step.command)
    ):
        raise InputError(
            f"{reader.path} was written with another background flow: they part at "
            f"{format_time(step.time)}. Give the same --flow and --symbols, or no --flow"
        )
    try:
        sequencer.digest = digest_events(sequencer.digest, market.apply(step.time, step.command))
    except Exception:
        sequencer.digest = digest_fault(sequencer.digest)
    if from_flow:
        background.draw()
    elif step.kind == FLOW_START:
        background.start(market, step.start)
    elif isinstance(step.command, NextDay):
        background.stop()
