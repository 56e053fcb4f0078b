"""The client's one error."""


class VenueError(Exception):
    """The venue could not be reached, or would not take a request. The message gives the cause.

    An order that the market refuses is no error: it gets a report, as it would at Nasdaq.
    """
