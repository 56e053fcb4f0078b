"""The dialects, as data. One session layer and one report writer serve them all."""

# build: plain, as no order waits for it

from typing import Final, NamedTuple

from protocol.fix.codec import tags
from protocol.fix.dialect import layouts, nasdaq
from protocol.fix.dialect.fields import FIELDS
from protocol.fix.dialect.layouts import Layout
from protocol.fix.dialect.versions import FIX_42, FIX_44


class Dialect(NamedTuple):
    name: str
    versions: tuple[bytes, ...]
    header: str
    requests: dict[str, Layout]  # any other tag is ignored, and any other type turned down
    replies: dict[str, Layout]  # a report echoes no other tag
    withheld: dict[int, str]  # values in FIELDS that it does not have
    unechoed: dict[int, str]  # values that it takes and does not report
    defaults: dict[int, bytes]  # reported for an order that left the tag out
    standard_header: bool  # header fields come first, and routing tags come back reversed
    inet: bool  # orders are checked, and reports worded, as by Nasdaq's system

    def values(self, tag: int) -> dict[str, str]:
        """Code to name; empty if any value will do."""
        withheld = list(self.withheld.get(tag, ""))
        return {code: name for code, name in FIELDS[tag].values.items() if code not in withheld}


OURS: Final = Dialect(
    name="closingcross",
    versions=(FIX_42, FIX_44),
    header=layouts.HEADER,
    requests=layouts.REQUESTS,
    replies=layouts.REPLIES,
    withheld={9882: "ue239", 22203: "23"},
    unechoed={},
    defaults={},
    standard_header=False,
    inet=False,
)
STANDARD: Final = OURS._replace(
    name="standard", header=f"{layouts.HEADER} 116 128 129 142 143 144 145", standard_header=True
)
NASDAQ: Final = Dialect(
    name="nasdaq",
    versions=(FIX_42,),
    header=nasdaq.HEADER,
    requests=nasdaq.REQUESTS,
    replies=nasdaq.REPLIES,
    withheld={
        tags.HANDL_INST: "23",
        tags.ORD_TYPE: "5B",
        tags.TIME_IN_FORCE: "CMG",
        tags.CROSS_TRADE_FLAG: "S",
        tags.EXEC_TRANS_TYPE: "3",
        tags.EXEC_TYPE: "FHI",
        378: "3",
    },
    unechoed={tags.ORD_TYPE: "1", tags.CUSTOMER_TYPE: "N"},
    defaults={tags.EXEC_BROKER: nasdaq.OWN_BOOK.encode(), tags.CAPACITY: b"A"},
    standard_header=False,
    inet=True,
)
DIALECTS: Final = {dialect.name: dialect for dialect in (OURS, STANDARD, NASDAQ)}
