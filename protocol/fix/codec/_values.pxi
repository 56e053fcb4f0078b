# The scanner's readers of values. Each says whether the bytes have its format.

cdef int64_t INEXACT = -10_000_000_000_000_001
cdef int64_t HUGE = 10_000_000_000_000_000
cdef int64_t SECOND = 1_000_000_000
cdef int64_t MOST_SECONDS = 9_000_000_000
cdef int[12] MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


cdef inline bint is_digit(char c) noexcept:
    return <uint8_t>(c - c'0') < 10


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


cdef int bad_tag(const char *field, Py_ssize_t size) noexcept:
    """What stands before a field's "=", if that is a number of up to nine digits; else zero."""
    cdef const char *equals = <const char *>memchr(field, c'=', size)
    cdef int64_t tag = 0
    if equals and equals - field - (field[0] == c'-') <= 9:
        read_integer(field, equals - field, &tag)
    return tag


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
