"""The tags, codes and limits that the code refers to by name."""

from typing import Final

# The session layer
BEGIN_SEQ_NO: Final = 7
BEGIN_STRING: Final = 8
END_SEQ_NO: Final = 16
MSG_SEQ_NUM: Final = 34
MSG_TYPE: Final = 35
NEW_SEQ_NO: Final = 36
POSS_DUP_FLAG: Final = 43
REF_SEQ_NUM: Final = 45
SENDER_COMP_ID: Final = 49
SENDER_SUB_ID: Final = 50
SENDING_TIME: Final = 52
TARGET_COMP_ID: Final = 56
TEXT: Final = 58
RAW_DATA_LENGTH: Final = 95
RAW_DATA: Final = 96
POSS_RESEND: Final = 97
HEART_BT_INT: Final = 108
TEST_REQ_ID: Final = 112
ORIG_SENDING_TIME: Final = 122
GAP_FILL_FLAG: Final = 123
RESET_SEQ_NUM_FLAG: Final = 141
USERNAME: Final = 553
PASSWORD: Final = 554
NEXT_EXPECTED_MSG_SEQ_NUM: Final = 789
NEW_PASSWORD: Final = 925
DIALECT: Final = 9902

# Orders and reports
ACCOUNT: Final = 1
CL_ORD_ID: Final = 11
EXEC_INST: Final = 18
EXEC_TRANS_TYPE: Final = 20
HANDL_INST: Final = 21
ORDER_QTY: Final = 38
ORD_STATUS: Final = 39
ORD_TYPE: Final = 40
ORIG_CL_ORD_ID: Final = 41
PRICE: Final = 44
CAPACITY: Final = 47
SIDE: Final = 54
SYMBOL: Final = 55
TIME_IN_FORCE: Final = 59
SYMBOL_SFX: Final = 65
EXEC_BROKER: Final = 76
CLIENT_ID: Final = 109
MIN_QTY: Final = 110
MAX_FLOOR: Final = 111
LOCATE_REQD: Final = 114
EXPIRE_TIME: Final = 126
EXEC_TYPE: Final = 150
PEG_DIFFERENCE: Final = 211
MASS_CANCEL_REQUEST_TYPE: Final = 530
MASS_STATUS_REQ_ID: Final = 584
MASS_STATUS_REQ_TYPE: Final = 585
DISPLAY_INST: Final = 9140
CROSS_TRADE_FLAG: Final = 9355
REFUSE_REPRICE: Final = 9900
LEGITIMATE_ERROR: Final = 9901
CUSTOMER_TYPE: Final = 20006
GROUP_ID: Final = 20107
PURGE_REQUEST_TYPE: Final = 22202

# Subscriptions
NO_RELATED_SYM: Final = 146
MD_REQ_ID: Final = 262
SUBSCRIPTION_REQUEST_TYPE: Final = 263
MARKET_DEPTH: Final = 264
MD_UPDATE_TYPE: Final = 265
AGGREGATED_BOOK: Final = 266
NO_MD_ENTRY_TYPES: Final = 267
MD_ENTRY_TYPE: Final = 269
SECURITY_REQ_ID: Final = 320
SECURITY_STATUS_REQ_ID: Final = 324
TRAD_SES_REQ_ID: Final = 335
SECURITY_LIST_REQUEST_TYPE: Final = 559

# `Message.fault`: none, or the SessionRejectReason(373)...
NO_FAULT: Final = -1
INVALID_TAG: Final = 0
MISSING_TAG: Final = 1
EMPTY_VALUE: Final = 4
BAD_VALUE: Final = 5
BAD_FORMAT: Final = 6
COMP_ID_PROBLEM: Final = 9
SENDING_TIME_PROBLEM: Final = 10
INVALID_MSG_TYPE: Final = 11
REPEATED_TAG: Final = 13
OUT_OF_ORDER: Final = 14
BAD_GROUP_COUNT: Final = 16

# ...or, from GARBLED up, why the bytes are no message at all.
GARBLED: Final = 100
BAD_BODY_LENGTH: Final = 101
BAD_CHECKSUM: Final = 102
NO_MSG_TYPE: Final = 103
TOO_LONG: Final = 104

MAX_BODY_LENGTH: Final = 64 * 1024
MOST_SKEW_NS: Final = 120 * 10**9  # between SendingTime(52) and our clock

# What `Message.decimal` gives for a fifth decimal, and for over twelve digits before the point.
INEXACT: Final = -(10**16) - 1
HUGE: Final = 10**16
