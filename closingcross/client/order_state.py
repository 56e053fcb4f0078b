"""An order as its reports tell it. Each kind of client adds `cancel` and `replace`."""

from decimal import Decimal

from closingcross.client.messages import Report, Side, Status, pending_report
from closingcross.client.wire import Fields


class OrderState:
    """An order as it stands now, through all its replaces."""

    def __init__(self, fields: Fields) -> None:
        self._fields = fields  # of the order, or of its latest replace
        self._replacing: list[Fields] = []  # replaces that are not yet answered
        self._reports: list[Report] = []

    def __repr__(self) -> str:
        story = (f"{item.kind} {item.reason} {item.text}".strip() for item in self._reports)
        return f"<Order {self.symbol}: {', '.join(story) or 'pending'}>"

    @property
    def symbol(self) -> str:
        return str(self._fields[55])

    @property
    def side(self) -> Side | None:
        return self._first().side

    @property
    def quantity(self) -> int:
        """Counts what is filled."""
        return self._latest().quantity

    @property
    def reports(self) -> list[Report]:
        self._refresh()
        return list(self._reports)

    @property
    def fills(self) -> list[Report]:
        return [report for report in self.reports if report.kind == "fill"]

    @property
    def id(self) -> str:
        """The ClOrdID(11) of the order, or of its latest replace."""
        return str(self._fields[11])

    @property
    def order_id(self) -> str:
        """The venue's."""
        return self._first().order_id

    @property
    def status(self) -> Status:
        return self._latest().status

    @property
    def price(self) -> Decimal | None:
        return self._latest().price

    @property
    def filled(self) -> int:
        return self._latest().filled

    @property
    def leaves(self) -> int:
        return self._latest().leaves

    @property
    def average_price(self) -> Decimal | None:
        return self._latest().average_price

    @property
    def reason(self) -> str:
        """Why it was last refused, re-priced or cancelled; else empty."""
        return self._explained().reason

    @property
    def text(self) -> str:
        """The sentence that goes with `reason`."""
        return self._explained().text

    def _refresh(self) -> None:
        """Fetch what the venue has sent, where that does not come by itself."""

    def _first(self) -> Report:
        return self._reports[0] if self._reports else pending_report(self._fields)

    def _executions(self) -> list[Report]:
        return [report for report in self.reports if report.tags[35] == "8"] or [self._first()]

    def _latest(self) -> Report:
        return self._executions()[-1]

    def _explained(self) -> Report:
        reports = self._executions()
        return next((report for report in reversed(reports) if report.reason), reports[0])
