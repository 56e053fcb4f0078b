"""Takes up a data directory where it was left, by this release or an earlier one."""

from pathlib import Path

from engine.vocabulary.times import format_time
from gateway.clock import HostClocks
from gateway.journal.appender import Journal
from gateway.journal.header import Header
from gateway.journal.reader import JournalReader
from gateway.journal.records import FORMAT_VERSION
from gateway.journal.recovery.last_state import Recovery
from gateway.plan import Plan
from gateway.sequencer import Sequencer
from gateway.settings.rule_files import differences
from protocol.errors import InputError
from protocol.itch.mending import mend

_KEYS_NAMED = 3


def resume(path: Path, journal: Journal, plan: Plan, host: HostClocks) -> Sequencer:
    """Raises InputError, and has then changed no file."""
    if path.suffix == ".gz":
        raise InputError(f"{path} is the current journal, and is compressed; unpack it first")
    reader = JournalReader(path)
    other_rules = _check_rules(reader, plan)
    recovery = Recovery(reader, plan.flow)
    _check_flow(recovery, plan)
    sequencer = _sequencer_of(recovery, journal, plan, host)
    if reader.end < reader.size:
        sequencer.log("torn_record_dropped", file=str(path), bytes=reader.size - reader.end)
    if other_rules:
        sequencer.logger.warning("rules_kept", text=other_rules)
    _carry_on(sequencer, recovery)
    market = sequencer.market
    when = {"date": market.day.date, "time": format_time(market.now)}
    sequencer.log("resumed", file=str(path), **when, commands=recovery.rerun.commands)
    return sequencer


def _check_rules(reader: JournalReader, plan: Plan) -> str:
    """A directory keeps the values that it began with. Returns a sentence if others were asked
    for under the same name, as after a correction. Under another name it is surely a mistake."""
    kept = reader.header.rules
    changed = differences(kept, plan.rules)
    if not changed or not (plan.rules_given or plan.rules.name == kept.name):
        return ""
    keys = ", ".join(changed[:_KEYS_NAMED]) + (" and more" if changed[_KEYS_NAMED:] else "")
    if plan.rules.name == kept.name:
        return f"{kept.name} has changed in {keys}; this directory keeps the values it began with"
    raise InputError(
        f"{reader.path} was written under the rules {kept.name}, and these ({plan.rules.name}) "
        f"differ in {keys}: leave out --rules, or give a new --data-dir"
    )


def _check_flow(recovery: Recovery, plan: Plan) -> None:
    """Format 1 did not say which flow it had."""
    played = recovery.flow
    if plan.flow and played and played.played_then and played.id not in ("", plan.flow_id):
        raise InputError(
            f"{recovery.reader.path} was written with another background flow ({played.id}) "
            f"than this one ({plan.flow_id}). Give the same --flow, --seed and --symbols, "
            "or no --flow"
        )


def _sequencer_of(recovery: Recovery, journal: Journal, plan: Plan, host: HostClocks) -> Sequencer:
    market = recovery.rerun.market
    sequencer = Sequencer(market, journal, host)
    sequencer.read_host_clocks()
    sequencer.digest, sequencer.time_written = recovery.digest, market.now
    sequencer.clock.set(max(recovery.jump_to, market.now), sequencer.real_ns)
    sequencer.clock.speed = recovery.speed
    sequencer.flow_start, sequencer.flow_id = recovery.flow, plan.flow_id
    sequencer.background = recovery.rerun.background
    sequencer.background.source = plan.flow
    for name, saved in recovery.streams.items():
        stream = sequencer.stream(name)
        stream.next_out, stream.next_in = saved.next_out, saved.next_in
        stream.delivered, stream.notes = saved.delivered, saved.notes or b""
    return sequencer


def _carry_on(sequencer: Sequencer, recovery: Recovery) -> None:
    reader, journal = recovery.reader, sequencer.journal
    migrates = reader.version < FORMAT_VERSION
    try:
        if migrates:
            _begin_migration(sequencer, recovery)
        else:
            journal.reopen(reader.path, reader.end, recovery.shelves)
        _count_heartbeats(sequencer)
    except OSError as error:
        raise InputError(f"cannot write to {reader.path}: {error.strerror}") from None
    if recovery.parting:
        changed = recovery.orders_restored
        sequencer.logger.warning("reports_stand", text=recovery.parting, orders_restored=changed)
        mend(sequencer)
    if migrates:
        sequencer.publish_file(with_checkpoint=True)
        sequencer.log("migrated", file=str(journal.path), kept=str(reader.path))
    elif recovery.parting:
        sequencer.write_checkpoint()
    if sequencer.flow_start and sequencer.background.source and not sequencer.background.started:
        sequencer.logger.warning("flow_rejoined", text="it goes on from the last row played")
        sequencer.write_checkpoint(flow_begins=True)


def _begin_migration(sequencer: Sequencer, recovery: Recovery) -> None:
    """The old file is only read. The new one gets every message that can still be asked for."""
    market, reader, clock = sequencer.market, recovery.reader, sequencer.clock
    sequencer.journal.adopt(reader.path, reader.end, recovery.shelves)
    header = Header(market.rules, market.day.date, market.day.half_day, continues=True)
    sequencer.begin_file(header, dict.fromkeys(sequencer.streams, 1))
    sequencer.set_clock(clock.read(sequencer.real_ns), clock.speed)


def _count_heartbeats(sequencer: Sequencer) -> None:
    """Those that were sent from inside a batch which was never finished have used up numbers."""
    noted = sequencer.journal.noted_heartbeats()
    for name in noted.keys() & sequencer.streams.keys():
        stream, (next_out, next_in) = sequencer.streams[name], noted[name]
        stream.next_in = max(stream.next_in, next_in)
        if next_out > stream.next_out:
            stream.next_out, stream.delivered = next_out, next_out - 1
        sequencer.save(stream)
    if noted:
        sequencer.write_record()
        sequencer.journal.drop_heartbeats()
