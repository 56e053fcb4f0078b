"""What a participant's reports have said that the engine does not keep."""

from typing import Final, final

from protocol.ouch import common
from protocol.ouch.version import Version
from protocol.soup.matches import trade_of

_CROSS_FLAGS: Final = b"CLOMK"


@final
class History:
    """It is made from the reports alone, so after a restart the stored ones bring it back."""

    def __init__(self, version: Version) -> None:
        self._version = version
        self.system_events = b""
        self.told_once: set[tuple[int, bytes]] = set()  # Cancel Pending or Reject, and the token
        self.decremented: dict[bytes, int] = {}  # by self-match prevention, under the latest token
        # Crosses whose executions an earlier release reported under the number of the trade.
        self.unnumbered_crosses: set[int] = set()

    def note(self, report: bytes) -> None:
        code, version = report[0], self._version
        version.note(report)
        if code == common.AIQ_CANCELED:
            token, shares = version.layouts.aiq_canceled.unpack_start(report)[1:3]
            self.decremented[token] = self.decremented.get(token, 0) + shares
        elif code == common.REPLACE and self.decremented:
            previous, token = version.tokens_in_replaced(report)
            if previous in self.decremented:
                self.decremented[token] = self.decremented.pop(previous)
        elif code == common.CANCEL_PENDING or code == common.CANCEL_REJECT:
            self.told_once.add((code, version.layouts.cancel_reject.unpack(report)[1]))
        elif code == common.SYSTEM_EVENT.code:
            self.system_events += report[-1:]

    def recall(self, stored: bytes) -> None:
        self.note(stored)
        if stored[0] == common.EXECUTED:
            flag, match = self._version.layouts.executed.unpack_start(stored)[-2:]
            if flag in _CROSS_FLAGS and trade_of(match) == match:
                self.unnumbered_crosses.add(match)
