# Included by the scanner and by the writer, so that each has a scratch buffer of its own.

from cpython.mem cimport PyMem_Realloc
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

cdef enum:
    SOH = 1

cdef char *scratch = NULL
cdef Py_ssize_t scratch_size = 0


cdef inline char *reserve(Py_ssize_t size) except NULL:
    global scratch, scratch_size
    cdef char *grown
    if size >= scratch_size:
        grown = <char *>PyMem_Realloc(scratch, 2 * size + 1024)
        if grown == NULL:
            raise MemoryError
        scratch, scratch_size = grown, 2 * size + 1024
    return scratch


cdef inline char *put(char *out, const char *data, Py_ssize_t size) noexcept:
    memcpy(out, data, size)
    return out + size


cdef inline uint8_t checksum(const char *data, Py_ssize_t size) noexcept:
    cdef uint8_t total = 0
    cdef Py_ssize_t i
    for i in range(size):
        total += <uint8_t>data[i]
    return total
