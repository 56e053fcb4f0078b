# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: binding=False, always_allow_keywords=False, auto_pickle=False
"""Writing FIX bytes in C. `plain_writer.py` says what each call does.

Each `put` returns the end of what it wrote; the caller has reserved the room, and a little more,
since moves of a fixed size are quickest and may run past that end.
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
    LONGEST_BEGIN = 16
    RECENT_TEMPLATES = 61


# For each number below 1,000, its three digits and then how many of them are leading zeros.
cdef char[1001][4] TRIPLES


cdef int fill_triples() except -1:
    for number in range(1000):
        triple = b"%03d%c" % (number, 3 - len(str(number)))
        memcpy(TRIPLES[number], <const char *>triple, 4)
    return 0


fill_triples()


cdef inline char *put_padded(char *out, uint64_t value, int width) noexcept:
    """Up to three digits."""
    memcpy(out, TRIPLES[value] + 3 - width, 4)
    return out + width


cdef inline char *put_whole(char *out, uint64_t value) noexcept:
    if value < 1000:
        return put_padded(out, value, 3 - TRIPLES[value][3])
    cdef uint64_t thousands = value // 1000
    if thousands < 1000:
        out = put_padded(out, thousands, 3 - TRIPLES[thousands][3])
    else:
        out = put_long(out, thousands)
    return put_padded(out, value - 1000 * thousands, 3)


cdef char *put_long(char *out, uint64_t value) noexcept:
    """Apart, so that `put_whole` does not call itself and can be inlined."""
    return put_whole(out, value)


cdef inline char *put_sign(char *out, int64_t value, uint64_t *size) noexcept:
    out[0] = c'-'
    size[0] = -<uint64_t>value if value < 0 else <uint64_t>value
    return out + (value < 0)


cdef inline char *put_decimal(char *out, uint64_t whole, uint64_t millionths) noexcept:
    """Unless it is zero, it keeps at least two decimals."""
    out = put_whole(out, whole)
    if whole == 0 and millionths == 0:
        return out
    out = put_padded(put(out, b".", 1), millionths // 1000, 3)
    if millionths % 10_000 == 0:
        return out - 1
    out = put_padded(out, millionths % 1000, 3)
    while (out - 1)[0] == c'0':
        out -= 1
    return out


# The real clock and the market's take turns, so the last two dates and times are kept.
cdef int64_t[2] kept_seconds = [-1, -1]
cdef char[2][24] kept_text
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
    out = put_whole(out, (year + (month >= 10)) * 10_000 + ((month + 2) % 12 + 1) * 100 + day)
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
    cdef bytes source

    def __init__(self, bytes template not None):
        cdef Piece *piece
        self.source = template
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
cdef list recent_templates = [Template(b"")] * RECENT_TEMPLATES  # by the address of their source


cdef inline Template template_of(source):
    cdef size_t place = <size_t><PyObject *>source % RECENT_TEMPLATES
    if (<Template>recent_templates[place]).source is not source:
        if source not in templates:
            templates[source] = Template(source)
        recent_templates[place] = templates[source]
    return <Template>recent_templates[place]


cdef Py_ssize_t fill_in(Py_ssize_t used, PyObject **arguments, Py_ssize_t count) except -1:
    """Write a template and its values after what is `used` of `scratch`, and return the total."""
    if count < 1:
        raise TypeError("a template comes before the values")
    cdef Template template = template_of(<object>arguments[0])
    if count - 1 != template.count:
        raise ValueError("the template and its values do not match")
    cdef Py_ssize_t room = used + (LONGEST_PIECE + 32) * count, index, size
    cdef char *out = reserve(room) + used
    cdef const char *text
    cdef Piece *piece = template.pieces
    cdef bint left_out = False  # the last field, and so the separator that starts this piece
    cdef uint64_t number
    for index in range(1, count + 1):
        memcpy(out, piece.text + left_out, SHORT_PIECE)
        if piece.size > SHORT_PIECE:
            memcpy(out, piece.text + left_out, piece.size - left_out)
        out += piece.size - left_out
        size = 1
        if piece.kind == c'd':
            out = put_sign(out, <object>arguments[index], &number)
            out = put_whole(out, number)
        elif piece.kind == c's' or piece.kind == c'b':
            holder = one_byte_wide(<object>arguments[index], &text, &size)
            if size:
                room, used = room + size, out - scratch
                out = reserve(room) + used
                out = put(out, text, size) if piece.kind == c'b' else put_text(out, text, size)
        elif piece.kind == c'p' or piece.kind == c'q':
            out = put_sign(out, <object>arguments[index], &number)
            size = number != 0
            if size or piece.kind == c'p':
                out = put_decimal(out, number // 10_000, number % 10_000 * 100)
        elif piece.kind == c'm':
            out = put_sign(out, <object>arguments[index], &number)
            out = put_decimal(out, number // 1_000_000, number % 1_000_000)
        elif piece.kind == c't':
            out = put_time(out, <object>arguments[index])
        left_out = size == 0 and piece.name_size > 0
        if left_out:
            out -= piece.name_size
        piece += 1
    return out - scratch


@cython.final
cdef class Head:
    cdef bytes start  # as far as BodyLength(9)'s value
    cdef bytes route
    cdef bytes rest  # from the end of MsgSeqNum(34)

    def __init__(self, bytes begin not None, bytes route not None):
        if len(begin) > LONGEST_BEGIN:
            raise ValueError("the BeginString is too long")
        self.start, self.route = b"8=" + begin + b"\x019=", route
        self.stamp(0)

    def stamp(self, int64_t now_ns):
        cdef char *out = put_bytes(put(reserve(len(self.route) + 40), b"\x01", 1), self.route)
        out = put(put_time(put(out, b"52=", 3), now_ns), b"\x01", 1)
        self.rest = scratch[: out - scratch]


cdef object write_(object module, PyObject **arguments, Py_ssize_t count):
    cdef Py_ssize_t size = fill_in(0, arguments, count)
    return PyBytes_FromStringAndSize(scratch, size)


cdef object frame_(object module, PyObject **arguments, Py_ssize_t count):
    if count < 3:
        raise TypeError("a head, a type and a number come before the template")
    cdef Head head = <Head?>arguments[0]
    cdef bytes type = <bytes?>arguments[1]
    cdef int64_t number = <object>arguments[2]
    cdef char *out = put(reserve(len(type) + len(head.rest) + 40), b"35=", 3)
    out = put_whole(put(put_bytes(out, type), b"\x0134=", 4), number)
    cdef Py_ssize_t length = fill_in(put_bytes(out, head.rest) - scratch, arguments + 3, count - 3)

    cdef char[LONGEST_BEGIN + 32] edge
    cdef Py_ssize_t size = put(put_whole(put_bytes(edge, head.start), length), b"\x01", 1) - edge
    cdef bytes message = PyBytes_FromStringAndSize(NULL, size + length + 7)
    out = put(put(PyBytes_AS_STRING(message), edge, size), scratch, length)
    put_padded(edge, checksum(PyBytes_AS_STRING(message), size + length), 3)
    put(put(put(out, b"10=", 3), edge, 3), b"\x01", 1)
    return message


# Declared by hand, since Cython's `def f(*values)` would build a tuple for every call.
cdef PyMethodDef WRITE = PyMethodDef("write", <PyCFunction>write_, METH_FASTCALL, NULL)
cdef PyMethodDef FRAME = PyMethodDef("frame", <PyCFunction>frame_, METH_FASTCALL, NULL)
write = PyCFunction_New(&WRITE, None)
frame = PyCFunction_New(&FRAME, None)
