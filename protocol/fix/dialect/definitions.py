"""Our fields and messages. The scanner's checks and the QuickFIX dictionary both come from here."""

# build: plain, as no order waits for it

import re
from typing import Final, NamedTuple

from protocol.fix.codec import tags
from protocol.fix.codec.plain_scanner import Formats, Layouts
from protocol.fix.codec.wire import Message, Schema

COMP_ID: Final = b"INET"
FIX_42: Final = b"FIX.4.2"
FIX_44: Final = b"FIX.4.4"


class Field(NamedTuple):
    name: str
    type: str
    values: dict[str, str]  # code to name; empty if any value will do


def _field(name: str, type: str = "STRING", values: str = "") -> Field:
    return Field(name, type, dict(value.split("=") for value in values.split()))


_STATUSES: Final = "0=NEW 1=PARTIALLY_FILLED 2=FILLED 4=CANCELED 5=REPLACED 8=REJECTED"
_FLAGS: Final = "B=MARKET_BUY S=MARKET_SELL"

FIELDS: Final[dict[int, Field]] = {
    1: _field("Account"),
    6: _field("AvgPx", "PRICE"),
    7: _field("BeginSeqNo", "INT"),
    8: _field("BeginString"),
    9: _field("BodyLength", "INT"),
    10: _field("CheckSum"),
    11: _field("ClOrdID"),
    14: _field("CumQty", "QTY"),
    16: _field("EndSeqNo", "INT"),
    17: _field("ExecID"),
    18: _field(
        "ExecInst",
        "MULTIPLEVALUESTRING",
        "M=MIDPOINT_PEG P=MARKET_PEG R=PRIMARY_PEG Q=MARKET_MAKER_PEG N=NO_PEG I=INAV_PEG"
        " f=INTERMARKET_SWEEP B=TRADE_NOW b=NO_TRADE_NOW",
    ),
    19: _field("ExecRefID"),
    20: _field("ExecTransType", "CHAR", "0=NEW 1=CANCEL 3=STATUS"),
    21: _field("HandlInst", "CHAR", "1=AUTOMATED_PRIVATE 2=AUTOMATED_PUBLIC 3=MANUAL"),
    31: _field("LastPx", "PRICE"),
    32: _field("LastShares", "QTY"),
    34: _field("MsgSeqNum", "INT"),
    35: _field("MsgType"),
    36: _field("NewSeqNo", "INT"),
    37: _field("OrderID"),
    38: _field("OrderQty", "QTY"),
    39: _field("OrdStatus", "CHAR", _STATUSES),
    40: _field("OrdType", "CHAR", "1=MARKET 2=LIMIT P=PEGGED 5=MARKET_ON_CLOSE B=LIMIT_ON_CLOSE"),
    41: _field("OrigClOrdID"),
    43: _field("PossDupFlag", "BOOLEAN"),
    44: _field("Price", "PRICE"),
    45: _field("RefSeqNum", "INT"),
    47: _field("Rule80A", "CHAR"),
    49: _field("SenderCompID"),
    50: _field("SenderSubID"),
    52: _field("SendingTime", "UTCTIMESTAMP"),
    54: _field("Side", "CHAR", "1=BUY 2=SELL 5=SELL_SHORT 6=SELL_SHORT_EXEMPT"),
    55: _field("Symbol"),
    56: _field("TargetCompID"),
    57: _field("TargetSubID"),
    58: _field("Text"),
    59: _field(
        "TimeInForce",
        "CHAR",
        "0=MARKET_HOURS_DAY 1=EXTENDED_HOURS 2=ON_OPEN 3=IMMEDIATE_OR_CANCEL 5=SYSTEM_HOURS_DAY"
        " 6=GOOD_TILL_TIME 7=ON_CLOSE A=EXTENDED_HOURS_ALL_CROSSES C=MARKET_HOURS_GTC"
        " M=SYSTEM_HOURS_GTC G=GOOD_TILL_MARKET_CLOSE E=EXTENDED_TRADING_CLOSE",
    ),
    60: _field("TransactTime", "UTCTIMESTAMP"),
    95: _field("RawDataLength", "LENGTH"),
    96: _field("RawData", "DATA"),
    97: _field("PossResend", "BOOLEAN"),
    98: _field("EncryptMethod", "INT", "0=NONE"),
    102: _field("CxlRejReason", "INT", "0=TOO_LATE_TO_CANCEL 1=UNKNOWN_ORDER"),
    103: _field(
        "OrdRejReason",
        "INT",
        "0=BROKER_OPTION 1=UNKNOWN_SYMBOL 2=EXCHANGE_CLOSED 3=ORDER_EXCEEDS_LIMIT"
        " 4=TOO_LATE_TO_ENTER 5=UNKNOWN_ORDER 6=DUPLICATE_ORDER",
    ),
    108: _field("HeartBtInt", "INT"),
    109: _field("ClientID"),
    110: _field("MinQty", "QTY"),
    111: _field("MaxFloor", "QTY"),
    112: _field("TestReqID"),
    115: _field("OnBehalfOfCompID"),
    122: _field("OrigSendingTime", "UTCTIMESTAMP"),
    123: _field("GapFillFlag", "BOOLEAN"),
    126: _field("ExpireTime", "UTCTIMESTAMP"),
    141: _field("ResetSeqNumFlag", "BOOLEAN"),
    146: _field("NoRelatedSym", "NUMINGROUP"),
    150: _field("ExecType", "CHAR", _STATUSES + " D=RESTATED F=TRADE H=TRADE_CANCEL I=STATUS"),
    151: _field("LeavesQty", "QTY"),
    211: _field("PegDifference", "PRICEOFFSET"),
    262: _field("MDReqID"),
    263: _field("SubscriptionRequestType", "CHAR", "0=SNAPSHOT 1=SUBSCRIBE 2=UNSUBSCRIBE"),
    264: _field("MarketDepth", "INT"),
    265: _field("MDUpdateType", "INT", "0=FULL_REFRESH 1=INCREMENTAL_REFRESH"),
    266: _field("AggregatedBook", "BOOLEAN"),
    267: _field("NoMDEntryTypes", "NUMINGROUP"),
    268: _field("NoMDEntries", "NUMINGROUP"),
    269: _field("MDEntryType", "CHAR", "0=BID 1=OFFER 2=TRADE 4=OPENING_PRICE 5=CLOSING_PRICE"),
    270: _field("MDEntryPx", "PRICE"),
    271: _field("MDEntrySize", "QTY"),
    272: _field("MDEntryDate", "UTCDATE"),
    273: _field("MDEntryTime", "UTCTIMEONLY"),
    278: _field("MDEntryID"),
    279: _field("MDUpdateAction", "CHAR", "0=NEW 1=CHANGE 2=DELETE"),
    281: _field(
        "MDReqRejReason",
        "CHAR",
        "0=UNKNOWN_SYMBOL 1=DUPLICATE_MDREQID 2=INSUFFICIENT_BANDWIDTH 5=UNSUPPORTED_MARKETDEPTH"
        " 7=UNSUPPORTED_AGGREGATEDBOOK 8=UNSUPPORTED_MDENTRYTYPE",
    ),
    324: _field("SecurityStatusReqID"),
    326: _field(
        "SecurityTradingStatus",
        "INT",
        "2=TRADING_HALT 3=RESUME 4=NO_OPEN_NO_RESUME 6=TRADING_RANGE_INDICATION"
        " 7=MARKET_IMBALANCE_BUY 8=MARKET_IMBALANCE_SELL 9=MARKET_ON_CLOSE_IMBALANCE_BUY"
        " 10=MARKET_ON_CLOSE_IMBALANCE_SELL 12=NO_MARKET_IMBALANCE 13=NO_MARKET_ON_CLOSE_IMBALANCE"
        " 17=READY_TO_TRADE 18=NOT_AVAILABLE_FOR_TRADING 20=UNKNOWN_OR_INVALID",
    ),
    330: _field("BuyVolume", "QTY"),
    331: _field("SellVolume", "QTY"),
    332: _field("HighPx", "PRICE"),
    333: _field("LowPx", "PRICE"),
    336: _field("TradingSessionID"),
    340: _field("TradSesStatus", "INT", "2=OPEN 3=CLOSED 4=PRE_OPEN"),
    371: _field("RefTagID", "INT"),
    372: _field("RefMsgType"),
    373: _field("SessionRejectReason", "INT"),
    378: _field("ExecRestatementReason", "INT", "3=REPRICING 5=PARTIAL_DECLINE_OF_ORDERQTY"),
    379: _field("BusinessRejectRefID"),
    380: _field("BusinessRejectReason", "INT"),
    434: _field("CxlRejResponseTo", "CHAR", "1=CANCEL 2=REPLACE"),
    532: _field("RejectReason"),
    553: _field("Username"),
    554: _field("Password"),
    9140: _field(
        "DisplayInst",
        "CHAR",
        "Y=PRICE_TO_COMPLY A=PRICE_TO_DISPLAY N=HIDDEN I=IMBALANCE_ONLY P=POST_ONLY"
        " L=ATTRIBUTABLE_POST_ONLY W=MIDPOINT_PEG_POST_ONLY M=MIDPOINT_PEG m=MIDPOINT_PEG_TRADE_NOW"
        " n=HIDDEN_TRADE_NOW O=RETAIL_1 T=RETAIL_2 Q=RETAIL_PRICE_IMPROVEMENT"
        " B=MIDPOINT_EXTENDED_LIFE d=DIRECT_LISTING",
    ),
    9355: _field(
        "CrossTradeFlag",
        "CHAR",
        "O=OPENING C=CLOSING S=SUPPLEMENTAL E=EXTENDED_LIFE A=EXTENDED_TRADING_CLOSE",
    ),
    9882: _field(
        "LiquidityFlag",
        "CHAR",
        "A=ADDED R=REMOVED J=HIDDEN_ADDED W=POST_ONLY_ADDED k=MIDPOINT_ADDED m=MIDPOINT_REMOVED"
        " C=CLOSING L=CLOSING_IMBALANCE_ONLY O=OPENING M=OPENING_IMBALANCE_ONLY K=HALT",
    ),
    9900: _field("RefuseReprice", "BOOLEAN"),
    9901: _field("LegitimateError", "BOOLEAN"),
    9910: _field("PairedShares", "QTY"),
    9911: _field("ImbalanceShares", "QTY"),
    9912: _field("ImbalanceSide", "CHAR", "B=BUY S=SELL N=NO_IMBALANCE O=NOTHING_PAIRS"),
    9913: _field("NearPrice", "PRICE"),
    9914: _field("FarPrice", "PRICE"),
    9915: _field("NearMarketFlag", "CHAR", _FLAGS),
    9916: _field("FarMarketFlag", "CHAR", _FLAGS),
    9917: _field("CrossType", "CHAR", "O=OPENING C=CLOSING H=HALT L=LULD_CLOSING"),
    22202: _field("PurgeRequestType", "CHAR", "1=CANCEL_ORDERS 2=DISABLE_MPID 3=ENABLE_MPID"),
    22203: _field("PurgeRequestResponse", "CHAR", "0=REJECTED 1=ORDERS_CANCELED"),
    22204: _field("ExtendedReasonCode", "INT"),
}


class Layout(NamedTuple):
    """`fields` are tags, with * if required. A group is its count, then its tags in brackets."""

    name: str
    fields: str


HEADER: Final = "8* 9* 35* 34* 49* 56* 52* 43 97 122 50 57 115"
TRAILER: Final = "10*"
_TERMS: Final = "59 18 9140 9355 110 111 211 126 9900 1 47 109"

SESSION_MESSAGES: Final[dict[str, Layout]] = {
    "0": Layout("Heartbeat", "112"),
    "1": Layout("TestRequest", "112*"),
    "2": Layout("ResendRequest", "7* 16*"),
    "3": Layout("Reject", "45* 371 372 373 58"),
    "4": Layout("SequenceReset", "123 36*"),
    "5": Layout("Logout", "58"),
    "A": Layout("Logon", "98* 108* 141 553 554 95 96"),
}
REQUESTS: Final[dict[str, Layout]] = {
    "D": Layout("NewOrderSingle", f"11* 55* 54* 38* 40* 44 21 60 {_TERMS}"),
    "F": Layout("OrderCancelRequest", "11* 41* 55 54 37 38 60 9901"),
    "G": Layout("OrderCancelReplaceRequest", f"11* 41* 55 54 37 38 40 44 21 60 9901 {_TERMS}"),
    "H": Layout("OrderStatusRequest", "11* 37 55 54"),
    "PQ": Layout("OrderPurgeRequest", "22202* 11 55 54 1 109"),
    "e": Layout("SecurityStatusRequest", "324* 263* 55*"),
    "V": Layout("MarketDataRequest", "262* 263* 264 265 266 267 [ 269 ] 146 [ 55 ]"),
}
REPLIES: Final[dict[str, Layout]] = {
    "8": Layout(
        "ExecutionReport",
        "37* 11* 41 17* 19 20 150* 39* 55 54 38 44 32 31 151* 14* 6* 60* 9882 103 378 58 22204 40 "
        + _TERMS,
    ),
    "9": Layout("OrderCancelReject", "37* 11* 41* 39* 434* 102* 60* 58 22204"),
    "PR": Layout("OrderPurgeResponse", "22202* 22203* 11 55 54 1 109 532 58"),
    "f": Layout(
        "SecurityStatus",
        "324 55* 326* 336 31 330 331 332 333 60* 58 9910 9911 9912 9913 9914 9915 9916 9917",
    ),
    "h": Layout("TradingSessionStatus", "336* 340*"),
    "W": Layout("MarketDataSnapshotFullRefresh", "262* 55* 268* [ 269* 270* 271 272 273 ]"),
    "X": Layout("MarketDataIncrementalRefresh", "262* 268* [ 279* 269* 278 55* 270* 271 272 273 ]"),
    "Y": Layout("MarketDataRequestReject", "262* 281 58"),
    "j": Layout("BusinessMessageReject", "45 372* 379 380* 58"),
}
MESSAGES: Final = SESSION_MESSAGES | REQUESTS | REPLIES

# Every data field of FIX 4.2 and 4.4, by the tag that gives its length. They may hold any bytes.
_DATA_LENGTHS: Final = {93: 89} | {
    tag: tag + 1 for tag in (90, 95, 212, *range(348, 366, 2), 445, 618, 621)
}
SECRET_TAGS: Final[tuple[int, ...]] = (tags.RAW_DATA, tags.PASSWORD, tags.NEW_PASSWORD)

_KINDS: Final = {
    "BOOLEAN": "b",
    "CHAR": "c",
    "MULTIPLEVALUESTRING": "m",
    "UTCTIMESTAMP": "t",
    **dict.fromkeys(("INT", "LENGTH", "NUMINGROUP"), "i"),
    **dict.fromkeys(("PRICE", "PRICEOFFSET", "QTY"), "d"),
}


def schema_tables(header: str) -> tuple[Formats, dict[int, int], Layouts]:
    """For a `Schema`. Groups are indexed no further than their counts: readers walk the rest."""
    layouts = {"": ""} | {type: it.fields for type, it in (SESSION_MESSAGES | REQUESTS).items()}
    marked = {
        type.encode(): [
            (int(word.rstrip("*")), word.endswith("*"))
            for word in re.sub(r"\[.*?]", "", f"{header} {fields}").split()
        ]
        for type, fields in layouts.items()
    }
    formats = dict.fromkeys((*_DATA_LENGTHS, *SECRET_TAGS), ("s", b""))
    for tag in {tag for layout in marked.values() for tag, _ in layout}:
        formats[tag] = (_KINDS.get(FIELDS[tag].type, "s"), "".join(FIELDS[tag].values).encode())
    return formats, _DATA_LENGTHS, marked


SCHEMA: Final = Schema(*schema_tables(f"{HEADER} {TRAILER}"))
_LOOSE_SCHEMA: Final = Schema(*schema_tables(HEADER.replace("9* ", "", 1).replace("*", "")))


def parse(raw: bytes) -> Message:
    """Index fields that are not from a connection: header and trailer may be wrong or absent."""
    return Message(_LOOSE_SCHEMA, raw)


def join_fields(fields: list[tuple[int, bytes]]) -> bytes:
    return b"".join([b"%d=%b\x01" % field for field in fields])


def without_secrets(message: Message) -> bytes:
    if not message.pick(SECRET_TAGS):
        return message.raw
    fields = [(tag, b"***" if tag in SECRET_TAGS else value) for tag, value in message.fields()]
    return join_fields([field for field in fields if field[0] != tags.RAW_DATA_LENGTH])


def name_of(tag: int) -> str:
    return f"{FIELDS[tag].name}({tag})" if tag in FIELDS else f"tag {tag}"


_FAULTS: Final = {
    tags.NO_FAULT: "",
    tags.INVALID_TAG: "a field does not start with a valid tag number",
    tags.MISSING_TAG: "{tag} is required",
    tags.EMPTY_VALUE: "{tag} has no value",
    tags.BAD_VALUE: "{tag} must be one of {values}",
    tags.BAD_FORMAT: "{tag} is not a well-formed {type}",
    tags.REPEATED_TAG: "{tag} appears more than once",
    tags.GARBLED: "the bytes do not start with BeginString(8) and BodyLength(9)",
    tags.BAD_BODY_LENGTH: "CheckSum(10) is not where BodyLength(9) says that the body ends",
    tags.BAD_CHECKSUM: "CheckSum(10) is wrong",
    tags.NO_MSG_TYPE: "MsgType(35) is not the third field",
    tags.TOO_LONG: f"BodyLength(9) is over the limit of {tags.MAX_BODY_LENGTH} bytes",
}


def describe_fault(message: Message) -> str:
    """Never quotes the message, which may hold a password."""
    field = FIELDS.get(message.fault_tag, _field("", "DATA"))
    return _FAULTS[message.fault].format(
        tag=name_of(message.fault_tag), values=" ".join(field.values), type=field.type
    )
