"""The table of sessions, of every protocol, each with the faults on its line."""

from typing import Any

from gateway.api.sessions import faults_view, sessions_of
from gateway.faults.cues import Harm
from gateway.faults.framing import HARMS, MOLD
from gateway.server import Server

MOST_SESSIONS = 100


def sessions_page(server: Server, search: str) -> dict[str, Any]:
    every = sessions_of(server)
    connected = sum(each["connected"] for each in every)
    if server.faults.has_mold():
        every.append({"protocol": MOLD, "name": MOLD, "connected": True})
    faulty = set(server.faults.names())
    absent = faulty - {each["name"] for each in every}
    every += [{"protocol": None, "name": name, "connected": False} for name in absent]
    found = [each for each in every if search.lower() in each["name"].lower()]
    found.sort(key=lambda each: (not each["connected"], each["name"] == MOLD, each["name"]))
    shown = [
        each | _faults(server, each["name"], each["protocol"], each["name"] in faulty)
        for each in found[:MOST_SESSIONS]
    ]
    return {"connected": connected, "matching": len(found), "sessions": shown}


def _faults(server: Server, name: str, protocol: str | None, has_any: bool) -> dict[str, Any]:
    view = faults_view(server, name) if has_any else None
    armed = server.faults.armed.get(name, [])
    return {
        "takes": sorted(HARMS.get(protocol, ()) if protocol else Harm),
        "faults": [each.view() for each in armed if protocol is None or each.covers(protocol)],
        "held": view["held_requests"] + view["held_reports"] if view else 0,
    }
