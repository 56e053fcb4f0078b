"""Every field that any dialect has, with its name, type and values."""

# build: plain, as no order waits for it

from typing import Final, NamedTuple


class Field(NamedTuple):
    name: str
    type: str
    values: dict[str, str]  # code to name; empty if any value will do


def _field(name: str, type: str = "STRING", values: str = "") -> Field:
    return Field(name, type, dict(value.split("=") for value in values.split()))


_STATUSES: Final = (
    "0=NEW 1=PARTIALLY_FILLED 2=FILLED 4=CANCELED 5=REPLACED 6=PENDING_CANCEL 8=REJECTED"
)
_SCOPES: Final = "1=ONE_SYMBOL 2=UNDERLYING 3=PRODUCT 4=CFI_CODE 5=SECURITY_TYPE 6=SESSION 7=ALL"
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
    54: _field(
        "Side",
        "CHAR",
        "1=BUY 2=SELL 3=BUY_MINUS 4=SELL_PLUS 5=SELL_SHORT 6=SELL_SHORT_EXEMPT 7=UNDISCLOSED"
        " 8=CROSS 9=CROSS_SHORT",
    ),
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
    65: _field("SymbolSfx"),
    76: _field("ExecBroker"),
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
    114: _field("LocateReqd", "BOOLEAN"),
    115: _field("OnBehalfOfCompID"),
    116: _field("OnBehalfOfSubID"),
    122: _field("OrigSendingTime", "UTCTIMESTAMP"),
    123: _field("GapFillFlag", "BOOLEAN"),
    126: _field("ExpireTime", "UTCTIMESTAMP"),
    128: _field("DeliverToCompID"),
    129: _field("DeliverToSubID"),
    141: _field("ResetSeqNumFlag", "BOOLEAN"),
    142: _field("SenderLocationID"),
    143: _field("TargetLocationID"),
    144: _field("OnBehalfOfLocationID"),
    145: _field("DeliverToLocationID"),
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
    320: _field("SecurityReqID"),
    322: _field("SecurityResponseID"),
    324: _field("SecurityStatusReqID"),
    326: _field(
        "SecurityTradingStatus",
        "INT",
        "2=TRADING_HALT 3=RESUME 4=NO_OPEN_NO_RESUME 5=PRICE_INDICATION 6=TRADING_RANGE_INDICATION"
        " 7=MARKET_IMBALANCE_BUY 8=MARKET_IMBALANCE_SELL 9=MARKET_ON_CLOSE_IMBALANCE_BUY"
        " 10=MARKET_ON_CLOSE_IMBALANCE_SELL 12=NO_MARKET_IMBALANCE 13=NO_MARKET_ON_CLOSE_IMBALANCE"
        " 17=READY_TO_TRADE 18=NOT_AVAILABLE_FOR_TRADING 20=UNKNOWN_OR_INVALID",
    ),
    330: _field("BuyVolume", "QTY"),
    331: _field("SellVolume", "QTY"),
    332: _field("HighPx", "PRICE"),
    333: _field("LowPx", "PRICE"),
    335: _field("TradSesReqID"),
    336: _field("TradingSessionID"),
    340: _field("TradSesStatus", "INT", "1=HALTED 2=OPEN 3=CLOSED 4=PRE_OPEN"),
    371: _field("RefTagID", "INT"),
    372: _field("RefMsgType"),
    373: _field("SessionRejectReason", "INT"),
    378: _field("ExecRestatementReason", "INT", "3=REPRICING 5=PARTIAL_DECLINE_OF_ORDERQTY"),
    379: _field("BusinessRejectRefID"),
    380: _field("BusinessRejectReason", "INT"),
    393: _field("TotNoRelatedSym", "INT"),
    434: _field("CxlRejResponseTo", "CHAR", "1=CANCEL 2=REPLACE"),
    530: _field("MassCancelRequestType", "CHAR", _SCOPES),
    531: _field("MassCancelResponse", "CHAR", "0=REJECTED 1=ONE_SYMBOL 7=ALL"),
    532: _field("RejectReason"),
    533: _field("TotalAffectedOrders", "INT"),
    553: _field("Username"),
    554: _field("Password"),
    559: _field(
        "SecurityListRequestType", "INT", "0=SYMBOL 1=SECURITY_TYPE 2=PRODUCT 3=SESSION 4=ALL"
    ),
    560: _field("SecurityRequestResult", "INT", "0=VALID 1=UNSUPPORTED 2=NONE_FOUND"),
    561: _field("RoundLot", "QTY"),
    584: _field("MassStatusReqID"),
    585: _field("MassStatusReqType", "INT", _SCOPES + " 8=PARTY"),
    789: _field("NextExpectedMsgSeqNum", "INT"),
    893: _field("LastFragment", "BOOLEAN"),
    911: _field("TotNumReports", "INT"),
    912: _field("LastRptRequested", "BOOLEAN"),
    8020: _field("DisplayRange", "QTY"),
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
    9391: _field("DisplayExecInst"),
    9392: _field("DisplayPrice", "PRICE"),
    9395: _field("MarketabilityInstructions", "CHAR", "0=NONE"),
    9396: _field("DisplayPegDifference", "PRICEOFFSET"),
    9882: _field(
        "LiquidityFlag",
        "CHAR",
        "A=ADDED R=REMOVED J=HIDDEN_ADDED W=POST_ONLY_ADDED k=MIDPOINT_ADDED m=MIDPOINT_REMOVED"
        " C=CLOSING L=CLOSING_IMBALANCE_ONLY O=OPENING M=OPENING_IMBALANCE_ONLY K=HALT"
        " i=EXTENDED_TRADING_CLOSE u=RESERVE_ADDED e=RETAIL_ADDED 2=PRE_MARKET_ADDED"
        " 3=PRE_MARKET_REMOVED 9=PRE_MARKET_HIDDEN_ADDED",
    ),
    9900: _field("RefuseReprice", "BOOLEAN"),
    9901: _field("LegitimateError", "BOOLEAN"),
    9902: _field("Dialect"),
    9910: _field("PairedShares", "QTY"),
    9911: _field("ImbalanceShares", "QTY"),
    9912: _field("ImbalanceSide", "CHAR", "B=BUY S=SELL N=NO_IMBALANCE O=NOTHING_PAIRS"),
    9913: _field("NearPrice", "PRICE"),
    9914: _field("FarPrice", "PRICE"),
    9915: _field("NearMarketFlag", "CHAR", _FLAGS),
    9916: _field("FarMarketFlag", "CHAR", _FLAGS),
    9917: _field(
        "CrossType", "CHAR", "O=OPENING C=CLOSING H=HALT L=LULD_CLOSING A=EXTENDED_TRADING_CLOSE"
    ),
    9918: _field("CollarExtensions", "INT"),
    20006: _field("CustomerType", "CHAR", "R=RETAIL N=NOT_RETAIL"),
    20107: _field("GroupId", "INT"),
    21002: _field("LocateBroker"),
    22202: _field("PurgeRequestType", "CHAR", "1=CANCEL_ORDERS 2=DISABLE_MPID 3=ENABLE_MPID"),
    22203: _field(
        "PurgeRequestResponse",
        "CHAR",
        "0=REJECTED 1=ORDERS_CANCELED 2=MPID_DISABLED 3=MPID_ENABLED",
    ),
    22204: _field("ExtendedReasonCode", "INT"),
}


def name_of(tag: int) -> str:
    return f"{FIELDS[tag].name}({tag})" if tag in FIELDS else f"tag {tag}"
