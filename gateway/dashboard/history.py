"""How each symbol's indicator moved, kept as packed changes. The dashboard and report share it."""

# build: compiled

from array import array
from typing import Final, final

from engine.state.events import Event, Indicator, Noii, PhaseChanged, StateChanged
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import Phase, State

MOST_CHANGES: Final = 720  # a symbol's; only a long halt or a custom cadence comes to this
_FIELDS: Final = 7
_FLAGS: Final = ("", "B", "S")

# time, reference, near, far, paired, imbalance (positive to buy), near flag, far flag
Change = tuple[int, int, int, int, int, int, str, str]


@final
class Trail:
    """The indicators leading up to one cross."""

    def __init__(self, cross: Cross) -> None:
        self.cross = cross
        self.latest = 0  # the time of the last indicator, changed or not
        self.thinned = False
        self._noii: Noii | None = None
        self._packed: array[int] = array("q")

    def add(self, time: int, noii: Noii) -> None:
        self.latest = time
        last, self._noii = self._noii, noii
        if last is not None and (last is noii or _same(last, noii)):
            return
        if len(self._packed) == MOST_CHANGES * _FIELDS:
            self._thin()
        imbalance = -noii.imbalance if noii.side == "S" else noii.imbalance
        flags = _FLAGS.index(noii.near_flag) * 3 + _FLAGS.index(noii.far_flag)
        self._packed.fromlist(
            [time, noii.reference, noii.near, noii.far, noii.paired, imbalance, flags]
        )

    def changes(self) -> list[Change]:
        rows = [self._packed[at : at + _FIELDS] for at in range(0, len(self._packed), _FIELDS)]
        return [
            (time, reference, near, far, paired, imbalance, _FLAGS[flags // 3], _FLAGS[flags % 3])
            for time, reference, near, far, paired, imbalance, flags in rows
        ]

    def _thin(self) -> None:
        kept: array[int] = array("q")
        for at in range(0, len(self._packed), 2 * _FIELDS):
            kept.extend(self._packed[at : at + _FIELDS])
        self._packed = kept
        self.thinned = True


def _same(one: Noii, other: Noii) -> bool:
    return (
        one.paired == other.paired
        and one.imbalance == other.imbalance
        and one.side == other.side
        and one.reference == other.reference
        and one.near == other.near
        and one.far == other.far
        and one.near_flag == other.near_flag
        and one.far_flag == other.far_flag
    )


@final
class History:
    """For each symbol, the trail of today's latest cross."""

    def __init__(self) -> None:
        self.trails: dict[str, Trail] = {}

    def add(self, event: Event) -> None:
        if isinstance(event, Indicator):
            if event.noii.cross is not Cross.EXTENDED_CLOSE:  # the close's chart stays
                self._trail(event.symbol.name, event.noii.cross).add(event.time, event.noii)
        elif isinstance(event, StateChanged):
            trail = self.trails.get(event.symbol.name)
            stopped = event.state is State.PAUSED or event.state is State.HALTED
            resumed = event.previous is State.HALTED
            if trail is not None and trail.cross is Cross.HALT and stopped and not resumed:
                del self.trails[event.symbol.name]  # it belongs to an earlier halt
        elif isinstance(event, PhaseChanged) and event.phase is Phase.BEFORE_SYSTEM_HOURS:
            self.trails.clear()

    def _trail(self, symbol: str, cross: Cross) -> Trail:
        trail = self.trails.get(symbol)
        # The LULD close takes over from the cross that was under way, so it continues its trail.
        if trail is None or (
            trail.cross is not cross and (cross is not Cross.LULD or trail.cross is Cross.OPENING)
        ):
            trail = self.trails[symbol] = Trail(cross)
        trail.cross = cross
        return trail
