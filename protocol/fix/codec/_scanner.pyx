# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: binding=False, always_allow_keywords=False, auto_pickle=False
"""Scanning FIX bytes in C. `plain_scanner.py` says what each call does."""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_DecodeLatin1
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

cdef enum:
    MOST_SLOTS = 128  # a slot is a tag's place in a message's index; zero is for unknown tags
    MOST_TAG = 32768
    LONGEST_RUN = 32  # of orders, so that they are still in the cache when they are used
    RECENT_BITS = 10
    LONGEST_RECENT = 512

    # As in tags.py
    CL_ORD_ID = 11
    MSG_SEQ_NUM = 34
    MSG_TYPE = 35
    ORDER_QTY = 38
    PRICE = 44
    SENDING_TIME = 52
    SIDE = 54
    SYMBOL = 55
    NO_FAULT = -1
    INVALID_TAG = 0
    MISSING_TAG = 1
    EMPTY_VALUE = 4
    BAD_VALUE = 5
    BAD_FORMAT = 6
    REPEATED_TAG = 13
    OUT_OF_ORDER = 14
    GARBLED = 100
    BAD_BODY_LENGTH = 101
    BAD_CHECKSUM = 102
    NO_MSG_TYPE = 103
    TOO_LONG = 104
    MAX_BODY_LENGTH = 65536

cdef int64_t MOST_SKEW_NS = 120_000_000_000

include "_buffer.pxi"
include "_values.pxi"
include "_message.pxi"

# An object that is handed out again has its hash already, and is found in a dict by identity.
cdef list recent_bytes = [b""] * ((1 << RECENT_BITS) + 1)
cdef list recent_texts = [""] * len(recent_bytes)


cdef inline Py_ssize_t recall(const char *data, Py_ssize_t size) except -1:
    """Where in those lists these bytes are, having put them there if they were not."""
    cdef uint64_t mixed = 0
    cdef Py_ssize_t i
    for i in range(size):
        mixed = mixed * 33 + <uint8_t>data[i]
    i = mixed * 0x9E3779B97F4A7C15ULL >> (64 - RECENT_BITS)
    if size > LONGEST_RECENT:
        i = 1 << RECENT_BITS  # long ones share the last place, which bounds the memory
    cdef bytes known = <bytes>recent_bytes[i]
    if len(known) != size or memcmp(PyBytes_AS_STRING(known), data, size):
        recent_bytes[i], recent_texts[i] = data[:size], data[:size].decode("latin-1")
    return i


@cython.final
cdef class Scanner:
    cdef Schema schema
    cdef bytes buffer
    cdef Py_ssize_t at
    cdef bint lost
    cdef Slots envelope_slots, memo_slots
    cdef bytes envelope
    cdef Layout order_layout
    cdef Message order  # loaded with one after another

    def __init__(self, Schema schema not None):
        self.buffer = b""
        self.order = Message(schema, b"")
        self.expect(schema, (), b"", ())

    def expect(
        self,
        Schema schema not None,
        tuple envelope_tags not None,
        bytes envelope not None,
        tuple memo_tags not None,
    ):
        self.schema, self.envelope, self.order_layout = schema, envelope, schema.layouts[b"D"]
        schema.select(envelope_tags, &self.envelope_slots)
        schema.select(memo_tags, &self.memo_slots)

    def feed(self, bytes data not None):
        self.buffer = self.buffer[self.at :] + data
        self.at = 0

    def unread(self):
        return self.buffer[self.at :]

    def next(self):
        cdef Py_ssize_t found, body, size
        if self.lost:
            found = self.buffer.find(b"8=FIX", self.at)
            if found < 0:
                self.at = max(self.at, len(self.buffer) - 4)
                return None
            self.at, self.lost = found, False
        cdef const char *data = PyBytes_AS_STRING(self.buffer) + self.at
        cdef int fault = read_frame(data, len(self.buffer) - self.at, &body, &size)
        if size == 0:
            return None
        self.at += size
        self.lost = size == 1
        cdef Message message = Message.__new__(Message)
        message.load(self.schema, data[:size] if fault == NO_FAULT else b"", None)
        if fault != NO_FAULT:
            message.fault, message.fault_tag = fault, 0
        return message

    cpdef bint is_routine(self, Message message, int64_t number, int64_t now_ns) except -1:
        return (
            message is not None
            and message.fault == NO_FAULT
            and message.integer(MSG_SEQ_NUM) == number
            and now_ns - MOST_SKEW_NS <= message.time(SENDING_TIME) <= now_ns + MOST_SKEW_NS
            and message.gather(&self.envelope_slots) == len(self.envelope)
            and memcmp(scratch, <const char *>self.envelope, len(self.envelope)) == 0
        )

    def orders(self, int64_t number, int64_t now_ns):
        cdef list found = []
        cdef Py_ssize_t body, size
        cdef const char *data
        while len(found) < LONGEST_RUN and not self.lost:
            data = PyBytes_AS_STRING(self.buffer) + self.at
            if read_frame(data, len(self.buffer) - self.at, &body, &size) != NO_FAULT or size == 0:
                break
            if memcmp(data + body, b"35=D\x01", 5):
                break
            self.order.load(self.schema, data[:size], self.order_layout)
            if not self.is_routine(self.order, number + len(found), now_ns):
                break
            found.append(self.summary(self.order))
            self.at += size
        return found

    cdef tuple summary(self, Message order):
        cdef int slot = self.schema.slot(SYMBOL)
        symbol = recent_texts[recall(order.at(slot), order.size[slot])]
        cdef Py_ssize_t size = order.gather(&self.memo_slots)
        memo = recent_bytes[recall(scratch, size)]
        cdef int64_t quantity = order.decimal(ORDER_QTY)
        cdef int64_t shares = quantity // 10_000 if quantity >= 0 and quantity % 10_000 == 0 else -1
        side = <uint8_t>order.at(self.schema.slot(SIDE))[0]
        return order.raw, order.text(CL_ORD_ID), symbol, side, shares, order.decimal(PRICE), memo


cdef int read_frame(
    const char *data, Py_ssize_t available, Py_ssize_t *body, Py_ssize_t *size
) noexcept:
    """Returns any fault. `size` is the message's, or how much to drop, or zero to wait for more."""
    cdef int64_t length = -1
    body[0] = read_start(data, available, &length)
    size[0] = 1
    if length > MAX_BODY_LENGTH:
        return TOO_LONG
    if length < 0 and body[0] != available:
        return GARBLED
    cdef Py_ssize_t end = body[0] + length
    if length < 0 or available < end + 7:
        size[0] = 0
        return NO_FAULT
    cdef int64_t stated = digits(data + end + 3, 3)
    if memcmp(data + end - 1, b"\x0110=", 4) or stated < 0 or data[end + 6] != SOH:
        return BAD_BODY_LENGTH
    size[0] = end + 7
    if stated != checksum(data, end):
        return BAD_CHECKSUM
    return NO_MSG_TYPE if memcmp(data + body[0], b"35=", 3) else NO_FAULT


cdef Py_ssize_t read_start(const char *data, Py_ssize_t size, int64_t *length) noexcept:
    """How many bytes fit "8=...|9=...|", and BodyLength(9) if all do. `data[size]` is zero."""
    cdef Py_ssize_t at = 2, first
    if data[0] != c'8' or data[1] != c'=':
        return data[0] == c'8'
    while at < size and at < 18 and data[at] != SOH:
        at += 1
    for first in range(3):
        if data[at] != (<const char *>b"\x019=")[first]:
            return at
        at += 1
    first = at
    while is_digit(data[at]) and at - first < 12:
        at += 1
    if at == first or data[at] != SOH:
        return at
    length[0] = digits(data + first, at - first)
    return at + 1
