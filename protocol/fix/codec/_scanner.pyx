# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: binding=False, always_allow_keywords=False, auto_pickle=False
"""Scanning FIX bytes in C. `plain_scanner.py` says what each call does."""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_DecodeLatin1
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memcpy

include "_buffer.pxi"

cdef enum:
    MOST_SLOTS = 96  # a slot is a tag's place in a message's index; zero is for unknown tags
    MOST_TAG = 32768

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
    GARBLED = 100
    BAD_BODY_LENGTH = 101
    BAD_CHECKSUM = 102
    NO_MSG_TYPE = 103
    TOO_LONG = 104
    MAX_BODY_LENGTH = 65536

cdef int64_t INEXACT = -10_000_000_000_000_001
cdef int64_t HUGE = 10_000_000_000_000_000
cdef int64_t SECOND = 1_000_000_000
cdef int64_t MOST_SKEW_NS = 120 * SECOND
cdef int64_t MOST_SECONDS = 9_000_000_000
cdef int[12] MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


# Reading values. Each reader says whether the bytes have its format.

cdef inline bint is_digit(char c) noexcept:
    return c'0' <= c <= c'9'


cdef inline int64_t digits(const char *text, Py_ssize_t size) noexcept:
    """The number that up to 18 digits spell, or -1."""
    cdef int64_t value = 0
    cdef Py_ssize_t i
    for i in range(size):
        if not is_digit(text[i]):
            return -1
        value = value * 10 + (text[i] - c'0')
    return value


cdef bint read_integer(const char *text, Py_ssize_t size, int64_t *result) noexcept:
    cdef bint negative = size > 0 and text[0] == c'-'
    if not 1 <= size - negative <= 18:
        return False
    cdef int64_t value = digits(text + negative, size - negative)
    if value >= 0:
        result[0] = -value if negative else value
    return value >= 0


cdef bint read_decimal(const char *text, Py_ssize_t size, int64_t *result) noexcept:
    cdef bint negative = size > 0 and text[0] == c'-'
    cdef Py_ssize_t at = negative
    while at < size and is_digit(text[at]):
        at += 1
    cdef Py_ssize_t whole = at - negative
    cdef bint exact = whole <= 12
    cdef int64_t value = digits(text + negative, whole) * 10_000 if exact else 0
    cdef int64_t weight = 1000
    if at < size and text[at] == c'.':
        at += 1
    if whole == 0 and at == size:
        return False
    while at < size:
        if not is_digit(text[at]):
            return False
        exact = exact and (weight > 0 or text[at] == c'0')
        value += weight * (text[at] - c'0')
        weight //= 10
        at += 1
    result[0] = HUGE if whole > 12 else INEXACT if not exact else -value if negative else value
    return True


# Timestamps come many to a second, so the last second that was read is kept.
cdef char[17] last_text
memcpy(last_text, b"19700101-00:00:00", 17)
cdef int64_t last_seconds = 0


cdef bint read_time(const char *text, Py_ssize_t size, int64_t *result) noexcept:
    if size != 17 and (size not in (21, 24, 27) or text[17] != c'.'):
        return False
    cdef int64_t part = digits(text + 18, size - 18) if size > 17 else 0
    if part < 0:
        return False
    if memcmp(text, last_text, 17):
        if not read_seconds(text, &last_seconds):
            return False
        memcpy(last_text, text, 17)
    part *= 1_000_000 if size == 21 else 1000 if size == 24 else 1
    result[0] = last_seconds * SECOND + part
    return True


cdef bint read_seconds(const char *text, int64_t *result) noexcept:
    if text[8] != c'-' or text[11] != c':' or text[14] != c':':
        return False
    cdef int64_t year = digits(text, 4), month = digits(text + 4, 2), day = digits(text + 6, 2)
    cdef int64_t hour = digits(text + 9, 2), minute = digits(text + 12, 2)
    cdef int64_t second = digits(text + 15, 2)
    if year < 1 or not 1 <= month <= 12:
        return False
    cdef bint leap_day = month == 2 and year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    if not 1 <= day <= MONTH_DAYS[month - 1] + leap_day:
        return False
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second <= 60):
        return False
    year -= month <= 2  # in years that start in March, the leap day comes last
    day += year * 365 + year // 4 - year // 100 + year // 400 + (153 * ((month + 9) % 12) + 2) // 5
    second += (((day - 719_469) * 24 + hour) * 60 + minute) * 60
    result[0] = max(-MOST_SECONDS, min(second, MOST_SECONDS))
    return True


cdef bint has_format(char kind, const char *text, Py_ssize_t size) noexcept:
    cdef int64_t unused
    cdef Py_ssize_t i
    if kind == c'b':
        return size == 1 and (text[0] == c'Y' or text[0] == c'N')
    if kind == c'c':
        return size == 1 and text[0] != c' '
    if kind == c'm':
        for i in range(size):
            if (text[i] == c' ') != (i % 2 == 1):
                return False
        return size % 2 == 1
    if kind == c'i':
        return read_integer(text, size, &unused)
    if kind == c'd':
        return read_decimal(text, size, &unused)
    if kind == c't':
        return read_time(text, size, &unused)
    return True


cdef struct Slot:
    int tag
    int name_size  # of "tag="
    int data_tag  # that this one gives the length of
    char kind
    bint limited
    uint8_t permitted[256]


@cython.final
cdef class Schema:
    cdef uint8_t slot_of[MOST_TAG]
    cdef Slot slots[MOST_SLOTS]
    cdef dict layouts  # each as bytes: a slot and whether it is required, in turns

    def __init__(self, dict formats, dict lengths, dict layouts):
        cdef Slot *slot
        if len(formats) >= MOST_SLOTS or not all(0 < tag < MOST_TAG for tag in formats):
            raise ValueError("the schema does not fit the index")
        for index, (tag, (kind, permitted)) in enumerate(formats.items(), 1):
            self.slot_of[tag] = index
            slot = &self.slots[index]
            slot.tag = tag
            slot.name_size = len(str(tag)) + 1
            slot.data_tag = lengths.get(tag, 0)
            slot.kind = ord(kind)
            slot.limited = len(permitted) > 0
            for character in permitted:
                slot.permitted[character] = True
        self.layouts = {
            type: b"".join([bytes([self.slot(tag), required]) for tag, required in layout])
            for type, layout in layouts.items()
        }

    cdef inline int slot(self, Py_ssize_t tag) except 0:
        if not 0 < tag < MOST_TAG or self.slot_of[tag] == 0:
            raise KeyError(tag)
        return self.slot_of[tag]


@cython.final
@cython.no_gc
@cython.freelist(4)
cdef class Message:
    cdef readonly bytes raw
    cdef readonly bytes type
    cdef readonly int fault
    cdef readonly int fault_tag
    cdef Schema schema
    cdef int start[MOST_SLOTS]
    cdef int size[MOST_SLOTS]  # zero if absent
    cdef uint8_t repeated[MOST_SLOTS]

    def __init__(self, Schema schema not None, bytes raw not None):
        self.load(schema, raw)

    cdef int load(self, Schema schema, bytes raw) except -1:
        self.schema = schema
        self.raw = raw
        self.fault = NO_FAULT
        self.split(None)
        self.type = self.value(schema.slot(MSG_TYPE))
        cdef bytes layout = schema.layouts.get(self.type) or schema.layouts[b""]
        cdef const char *pairs = layout
        cdef Py_ssize_t i
        cdef int slot
        for i in range(0, len(layout), 2):
            slot = pairs[i]
            if self.repeated[slot]:
                self.note(REPEATED_TAG, schema.slots[slot].tag)
            elif self.size[slot]:
                self.check(&schema.slots[slot], self.at(slot), self.size[slot])
            elif pairs[i + 1]:
                self.note(MISSING_TAG, schema.slots[slot].tag)
        return 0

    cdef inline void note(self, int fault, int tag) noexcept:
        if self.fault == NO_FAULT:
            self.fault = fault
            self.fault_tag = tag

    cdef inline void check(self, Slot *slot, const char *text, Py_ssize_t size) noexcept:
        cdef Py_ssize_t i
        if not has_format(slot.kind, text, size):
            self.note(BAD_FORMAT, slot.tag)
        elif slot.limited:
            for i in range(0, size, 2):
                if not slot.permitted[<uint8_t>text[i]]:
                    self.note(BAD_VALUE, slot.tag)

    cdef int split(self, list fields) except -1:
        """Index the fields, or list them if given a list."""
        cdef const char *raw = self.raw  # ends in a zero byte, which stops the loop over digits
        cdef Py_ssize_t size = len(self.raw), at = 0, start, end
        cdef Py_ssize_t last = size - 1 if size and raw[size - 1] == SOH else size
        cdef int64_t data_length = 0
        cdef int tag, slot, data_tag = 0
        cdef bint negative
        while at < size:
            negative = raw[at] == c'-'
            start = at + negative
            tag = 0
            while is_digit(raw[start]) and start - at - negative < 9:
                tag = tag * 10 + (raw[start] - c'0')
                start += 1
            end = start
            while end < size and raw[end] != SOH:
                end += 1
            if raw[start] != c'=' or negative or tag == 0 or raw[at] == c'0':
                self.note(INVALID_TAG, 0 if raw[start] != c'=' else -tag if negative else tag)
                at, data_tag = end + 1, 0
                continue
            start += 1
            if tag == data_tag:
                if data_length == last - start or (
                    0 <= data_length < last - start and raw[start + data_length] == SOH
                ):
                    end = start + data_length
                else:
                    self.note(BAD_FORMAT, tag)
            slot = self.schema.slot_of[tag] if tag < MOST_TAG else 0
            if end == start:
                self.note(EMPTY_VALUE, tag)
            elif fields is not None:
                fields.append((tag, raw[start:end]))
            elif self.size[slot]:
                self.repeated[slot] = True
            else:
                self.start[slot] = start
                self.size[slot] = end - start
            data_tag = self.schema.slots[slot].data_tag
            if data_tag and not read_integer(raw + start, end - start, &data_length):
                data_length = -1
            at = end + 1
        return 0

    cdef inline const char *at(self, int slot) noexcept:
        return PyBytes_AS_STRING(self.raw) + self.start[slot]

    cdef inline bytes value(self, int slot):
        return PyBytes_FromStringAndSize(self.at(slot), self.size[slot])

    def fields(self):
        found = []
        self.split(found)
        return found

    def has(self, Py_ssize_t tag):
        return self.size[self.schema.slot(tag)] != 0

    cpdef get(self, Py_ssize_t tag):
        return self.value(self.schema.slot(tag))

    cpdef text(self, Py_ssize_t tag):
        cdef int slot = self.schema.slot(tag)
        return PyUnicode_DecodeLatin1(<char *>self.at(slot), self.size[slot], NULL)

    def integer(self, Py_ssize_t tag):
        cdef int slot = self.schema.slot(tag)
        cdef int64_t value = 0
        read_integer(self.at(slot), self.size[slot], &value)
        return value

    cpdef decimal(self, Py_ssize_t tag):
        cdef int slot = self.schema.slot(tag)
        cdef int64_t value = 0
        read_decimal(self.at(slot), self.size[slot], &value)
        return value

    def time(self, Py_ssize_t tag):
        cdef int slot = self.schema.slot(tag)
        cdef int64_t value = 0
        read_time(self.at(slot), self.size[slot], &value)
        return value

    cpdef pick(self, tuple wanted):
        cdef Py_ssize_t size = self.gather(wanted)
        return PyBytes_FromStringAndSize(scratch, size)

    def order(self, tuple wanted not None):
        id, symbol, side = self.text(CL_ORD_ID), self.text(SYMBOL), self.get(SIDE)
        return id, symbol, side, self.decimal(ORDER_QTY), self.decimal(PRICE), self.pick(wanted)

    def is_routine(
        self, int64_t number, int64_t now_ns, tuple wanted not None, bytes picked not None
    ):
        cdef int64_t stated = 0, sent_ns = 0
        cdef int slot = self.schema.slot(MSG_SEQ_NUM)
        read_integer(self.at(slot), self.size[slot], &stated)
        slot = self.schema.slot(SENDING_TIME)
        read_time(self.at(slot), self.size[slot], &sent_ns)
        return (
            self.fault == NO_FAULT
            and stated == number
            and now_ns - MOST_SKEW_NS <= sent_ns <= now_ns + MOST_SKEW_NS
            and self.gather(wanted) == len(picked)
            and memcmp(scratch, <const char *>picked, len(picked)) == 0
        )

    cdef Py_ssize_t gather(self, tuple wanted) except -1:
        """Copy fields to `scratch`, and return their size."""
        cdef int slot, name_size
        cdef Py_ssize_t used = 0
        cdef char *out = reserve(0)
        for tag in wanted:
            slot = self.schema.slot(tag)
            if self.size[slot]:
                name_size = self.schema.slots[slot].name_size
                out = reserve(used + name_size + self.size[slot] + 1) + used
                out = put(out, self.at(slot) - name_size, name_size + self.size[slot])
                out[0] = SOH
                used = out + 1 - scratch
        return used


@cython.final
cdef class Scanner:
    cdef Schema schema
    cdef bytes buffer
    cdef Py_ssize_t at
    cdef bint lost

    def __init__(self, Schema schema not None):
        self.schema = schema
        self.buffer = b""

    def feed(self, bytes data not None):
        self.buffer = self.buffer[self.at :] + data
        self.at = 0

    def next(self):
        cdef Py_ssize_t found
        if self.lost:
            found = self.buffer.find(b"8=FIX", self.at)
            if found < 0:
                self.at = max(self.at, len(self.buffer) - 4)
                return None
            self.at, self.lost = found, False
        cdef const char *data = PyBytes_AS_STRING(self.buffer) + self.at
        cdef Py_ssize_t size = len(self.buffer) - self.at
        cdef int64_t length = -1
        cdef Py_ssize_t body = read_start(data, size, &length)
        if length < 0:
            return None if body == size else self.drop(GARBLED, 1)
        if length > MAX_BODY_LENGTH:
            return self.drop(TOO_LONG, 1)
        cdef Py_ssize_t end = body + length
        if size < end + 7:
            return None
        cdef int64_t stated = digits(data + end + 3, 3)
        if memcmp(data + end - 1, b"\x0110=", 4) or stated < 0 or data[end + 6] != SOH:
            return self.drop(BAD_BODY_LENGTH, 1)
        if stated != checksum(data, end):
            return self.drop(BAD_CHECKSUM, end + 7)
        if memcmp(data + body, b"35=", 3):
            return self.drop(NO_MSG_TYPE, end + 7)
        self.at += end + 7
        cdef Message message = Message.__new__(Message)
        message.load(self.schema, data[: end + 7])
        return message

    cdef Message drop(self, int fault, Py_ssize_t length):
        self.at += length
        self.lost = length == 1
        cdef Message message = Message(self.schema, b"")
        message.fault, message.fault_tag = fault, 0
        return message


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
