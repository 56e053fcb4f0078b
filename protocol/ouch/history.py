"""What a participant's reports have said that the engine does not keep."""

from typing import final

from protocol.ouch import messages as ouch


@final
class History:
    """It is made from the reports alone, so after a restart the stored ones bring it back."""

    def __init__(self) -> None:
        self.cancel_rejected: set[bytes] = set()
        self.decremented: dict[bytes, int] = {}  # by self-match prevention, under the latest token

    def note(self, report: bytes) -> None:
        code = report[0]
        if code == ouch.AIQ_CANCELED.code:
            token, shares = ouch.AIQ_CANCELED.unpack(report)[1:3]
            self.decremented[token] = self.decremented.get(token, 0) + shares
        elif code == ouch.REPLACED.code and self.decremented:
            fields = ouch.REPLACED.unpack(report)
            token, previous = fields[1], fields[-2]
            if previous in self.decremented:
                self.decremented[token] = self.decremented.pop(previous)
        elif code == ouch.CANCEL_REJECT.code:
            self.cancel_rejected.add(ouch.CANCEL_REJECT.unpack(report)[1])
