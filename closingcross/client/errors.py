"""The client's errors."""


class VenueError(Exception):
    """The venue could not be reached, or would not take a request. The message gives the cause.

    An order that the market refuses is no error: it gets a report, as it would at Nasdaq.
    If the API refused the request, `reason` names the cause and `detail` is its sentence.
    """

    def __init__(self, message: str, reason: str = "", detail: str = "") -> None:
        super().__init__(message)
        self.reason = reason
        self.detail = detail


class AlgorithmError(Exception):
    """A user's algorithm could not be run, or failed. If it raised, that is the `__cause__`, and
    the message names the callback, the symbol and the market time."""
