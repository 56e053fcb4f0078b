# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: binding=False, always_allow_keywords=False, auto_pickle=False
"""Writing FIX bytes in C. `plain_writer.py` says what each call does.

Each `put` returns the end of what it wrote; the caller has reserved the room.
"""

import re

cimport cython
from cpython.bytes cimport (
    PyBytes_AS_STRING, PyBytes_Check, PyBytes_FromStringAndSize, PyBytes_GET_SIZE,
)
from cpython.object cimport PyObject
from cpython.unicode cimport (
    PyUnicode_1BYTE_KIND, PyUnicode_AsEncodedString, PyUnicode_Check, PyUnicode_DATA,
    PyUnicode_GET_LENGTH, PyUnicode_KIND,
)
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

include "_buffer.pxi"

cdef extern from "Python.h":
    ctypedef PyObject *(*PyCFunction)(PyObject *, PyObject *) noexcept
    ctypedef struct PyMethodDef:
        const char *ml_name
        PyCFunction ml_meth
        int ml_flags
        const char *ml_doc
    int METH_FASTCALL
    object PyCFunction_New(PyMethodDef *, object)

cdef enum:
    MOST_VALUES = 24  # in a template
    LONGEST_PIECE = 96  # of text between two of them
    SHORT_PIECE = 16  # this much is always copied, as a fixed size needs no call


cdef char[200] PAIRS
_pairs = "".join([f"{pair:02}" for pair in range(100)]).encode()
memcpy(PAIRS, <const char *>_pairs, 200)


cdef inline char *put_padded(char *out, uint64_t value, int width) noexcept:
    cdef int left = width
    while left > 1:
        left -= 2
        memcpy(out + left, PAIRS + 2 * (value % 100), 2)
        value //= 100
    if left:
        out[0] = c'0' + value % 10
    return out + width


cdef inline int width_of(uint64_t value) noexcept:
    cdef int width = 1
    cdef uint64_t bound = 10
    while value >= bound and width < 19:
        bound *= 10
        width += 1
    return width + (value >= bound)


cdef inline char *put_number(char *out, int64_t value, uint64_t unit, int decimals) noexcept:
    """`value / unit`. Unless it is zero or has no `decimals`, it keeps at least two."""
    cdef uint64_t size = value
    if value < 0:
        out, size = put(out, b"-", 1), -size
    out = put_padded(out, size // unit, width_of(size // unit))
    if decimals and value:
        out = put_padded(put(out, b".", 1), size % unit, decimals)
        while decimals > 2 and (out - 1)[0] == c'0':
            out, decimals = out - 1, decimals - 1
    return out


# The real clock and the market's take turns, so the last two dates and times are kept.
cdef int64_t[2] kept_seconds = [-1, -1]
cdef char[2][18] kept_text
cdef int newest_kept = 0


cdef char *put_time(char *out, uint64_t time_ns) noexcept:
    global newest_kept
    cdef int64_t seconds = time_ns // 1_000_000_000
    if kept_seconds[newest_kept] != seconds:
        newest_kept = 1 - newest_kept
        if kept_seconds[newest_kept] != seconds:
            kept_seconds[newest_kept] = seconds
            put_seconds(kept_text[newest_kept], seconds)
    return put_padded(put(out, kept_text[newest_kept], 18), time_ns // 1_000_000 % 1000, 3)


cdef void put_seconds(char *out, int64_t seconds) noexcept:
    cdef int64_t day = seconds // 86_400 + 719_468  # from 1 March of the year 0
    cdef int64_t year = (4 * day + 3) // 146_097 * 100  # whole centuries, then years within one
    day = (4 * day + 3) % 146_097 // 4
    year += (4 * day + 3) // 1461
    day = (4 * day + 3) % 1461 // 4
    cdef int64_t month = (5 * day + 2) // 153
    day -= (153 * month + 2) // 5 - 1
    out = put_padded(out, (year + (month >= 10)) * 10_000 + ((month + 2) % 12 + 1) * 100 + day, 8)
    out = put_padded(put(out, b"-", 1), seconds // 3600 % 24, 2)
    out = put_padded(put(out, b":", 1), seconds // 60 % 60, 2)
    put(put_padded(put(out, b":", 1), seconds % 60, 2), b".", 1)


cdef inline char *put_bytes(char *out, bytes data) noexcept:
    return put(out, PyBytes_AS_STRING(data), PyBytes_GET_SIZE(data))


cdef inline char *put_text(char *out, const char *text, Py_ssize_t size) noexcept:
    cdef Py_ssize_t i
    for i in range(size):
        out[i] = c'?' if text[i] == SOH else text[i]
    return out + size


cdef inline object one_byte_wide(value, const char **text, Py_ssize_t *size):
    """Point at a value's bytes, and return the object that holds them."""
    if not PyBytes_Check(value):
        if not PyUnicode_Check(value):
            raise TypeError("expected bytes or text")
        if PyUnicode_KIND(value) == PyUnicode_1BYTE_KIND:
            text[0], size[0] = <const char *>PyUnicode_DATA(value), PyUnicode_GET_LENGTH(value)
            return value
        value = PyUnicode_AsEncodedString(value, "latin-1", "replace")
    text[0], size[0] = PyBytes_AS_STRING(value), PyBytes_GET_SIZE(value)
    return value


cdef struct Piece:
    char kind  # of the value that follows the text; zero after the last
    int size
    int name_size  # if the value is a whole field's, how much to take back when it is empty
    char text[LONGEST_PIECE]


@cython.final
cdef class Template:
    """A template cut at its values, so that the text between is copied in one move."""

    cdef Piece pieces[MOST_VALUES + 1]
    cdef Py_ssize_t count

    def __init__(self, bytes template not None):
        cdef Piece *piece
        parts = re.split(rb"%(.)", template.replace(b"|", b"\x01"))
        texts, kinds = parts[::2], [*parts[1::2], b"\0"]
        self.count = len(texts) - 1
        if self.count > MOST_VALUES or max(map(len, texts)) > LONGEST_PIECE:
            raise ValueError("the template is too long")
        for index, (text, kind) in enumerate(zip(texts, kinds)):
            piece = &self.pieces[index]
            piece.kind, piece.size = ord(kind), len(text)
            memcpy(piece.text, <const char *>text, piece.size)
            if kind in (b"s", b"q") and texts[index + 1].startswith(b"\x01"):
                piece.name_size = len(text.rpartition(b"\x01")[2])


cdef dict templates = {}


cdef Py_ssize_t fill_in(PyObject **arguments, Py_ssize_t count) except -1:
    """Write a template and its values to `scratch`, and return their size."""
    if count < 1:
        raise TypeError("a template comes before the values")
    cdef Template template = templates.get(<object>arguments[0])
    if template is None:
        template = templates[<object>arguments[0]] = Template(<object>arguments[0])
    if count - 1 != template.count:
        raise ValueError("the template and its values do not match")
    cdef Py_ssize_t room = (LONGEST_PIECE + 24) * count, index, size, used
    cdef char *out = reserve(room)
    cdef const char *text
    cdef Piece *piece = template.pieces
    cdef bint left_out = False  # the last field, and so the separator that starts this piece
    cdef int64_t price
    for index in range(1, count + 1):
        memcpy(out, piece.text + left_out, SHORT_PIECE)
        if piece.size > SHORT_PIECE:
            memcpy(out, piece.text + left_out, piece.size - left_out)
        out += piece.size - left_out
        size = 1
        if piece.kind == c'd':
            out = put_number(out, <object>arguments[index], 1, 0)
        elif piece.kind == c's' or piece.kind == c'b':
            holder = one_byte_wide(<object>arguments[index], &text, &size)
            room, used = room + size, out - scratch
            out = reserve(room) + used
            out = put(out, text, size) if piece.kind == c'b' else put_text(out, text, size)
        elif piece.kind == c'p' or piece.kind == c'q':
            price = <object>arguments[index]
            size = price != 0
            out = put_number(out, price, 10_000, 4) if size or piece.kind == c'p' else out
        elif piece.kind == c'm':
            out = put_number(out, <object>arguments[index], 1_000_000, 6)
        elif piece.kind == c't':
            out = put_time(out, <object>arguments[index])
        left_out = size == 0 and piece.name_size > 0
        if left_out:
            out -= piece.name_size
        piece += 1
    return out - scratch


cdef object write_(object module, PyObject **arguments, Py_ssize_t count):
    cdef Py_ssize_t size = fill_in(arguments, count)
    return PyBytes_FromStringAndSize(scratch, size)


cdef object frame_(object module, PyObject **arguments, Py_ssize_t count):
    cdef Py_ssize_t body = fill_in(arguments + 5, count - 5)
    cdef bytes begin = <bytes?>arguments[0], route = <bytes?>arguments[1]
    cdef bytes type = <bytes?>arguments[2]
    cdef uint64_t number = <object>arguments[3], now_ns = <object>arguments[4]
    cdef int width = width_of(number)
    cdef Py_ssize_t length = len(type) + width + len(route) + body + 33
    cdef Py_ssize_t size = len(begin) + width_of(length) + length + 6
    cdef bytes message = PyBytes_FromStringAndSize(NULL, size + 7)
    cdef char *start = PyBytes_AS_STRING(message)
    cdef char *out = put_bytes(put(start, b"8=", 2), begin)
    out = put_padded(put(out, b"\x019=", 3), length, width_of(length))
    out = put_bytes(put(out, b"\x0135=", 4), type)
    out = put_padded(put(out, b"\x0134=", 4), number, width)
    out = put_bytes(put(out, b"\x01", 1), route)
    out = put_time(put(out, b"52=", 3), now_ns)
    out = put(put(out, b"\x01", 1), scratch, body)
    put(put_padded(put(out, b"10=", 3), checksum(start, size), 3), b"\x01", 1)
    return message


# Declared by hand, since Cython's `def f(*values)` would build a tuple for every call.
cdef PyMethodDef WRITE = PyMethodDef("write", <PyCFunction>write_, METH_FASTCALL, NULL)
cdef PyMethodDef FRAME = PyMethodDef("frame", <PyCFunction>frame_, METH_FASTCALL, NULL)
write = PyCFunction_New(&WRITE, None)
frame = PyCFunction_New(&FRAME, None)
