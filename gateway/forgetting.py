"""A venue that takes any name must not keep every one for good."""

from datetime import date, timedelta

from protocol.seam import LAST_LOGON, Desk, Venue

IDLE = timedelta(days=30)


def forget_idle(venue: Venue, desks: list[Desk], day: date) -> list[str]:
    """Forget, as `day` begins, each name that has no open order, no report waiting, and no logon
    for 30 days of the market's calendar. Returns those names."""
    streams: dict[str, list[str]] = {}
    for stream in venue.streams:
        streams.setdefault(stream.partition(":")[2], []).append(stream)
    idle = [name for name in streams if name and _is_idle(venue, desks, name, day)]
    for name in idle:
        venue.market.participants.pop(name, None)
        for stream in streams[name]:
            del venue.streams[stream]
        for desk in desks:
            desk.forget(name)
    return idle


def _is_idle(venue: Venue, desks: list[Desk], name: str, day: date) -> bool:
    if LAST_LOGON + name not in venue.streams:  # its journal did not keep that
        venue.note_logon(name)
    if day - date.fromisoformat(venue.streams[LAST_LOGON + name].notes.decode()) <= IDLE:
        return False
    participant = venue.market.participants.get(name)
    has_orders = participant is not None and participant.open_orders > 0
    return not has_orders and not any(desk.needs(name) for desk in desks)
