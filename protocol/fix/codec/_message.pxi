# The scanner's index of one message's fields, and the schema that it is checked against.

cdef struct Slot:
    int tag
    int name_size  # of "tag="
    int data_tag  # that this one gives the length of
    char kind
    bint in_header
    bint limited
    uint8_t permitted[256]


cdef struct Slots:
    int count
    uint8_t each[MOST_SLOTS]


@cython.final
cdef class Layout:
    cdef Slots listed
    cdef char role[MOST_SLOTS]  # zero if not listed
    cdef int required


@cython.final
cdef class Schema:
    cdef uint8_t slot_of[MOST_TAG]
    cdef Slot slots[MOST_SLOTS]
    cdef dict layouts
    cdef bint header_first

    def __init__(self, dict formats, dict lengths, dict layouts, header=()):
        cdef Slot *slot
        cdef Layout layout
        if len(formats) >= MOST_SLOTS or not all(0 < tag < MOST_TAG for tag in formats):
            raise ValueError("the schema does not fit the index")
        for index, (tag, (kind, permitted)) in enumerate(formats.items(), 1):
            self.slot_of[tag] = index
            slot = &self.slots[index]
            slot.tag = tag
            slot.name_size = len(str(tag)) + 1
            slot.data_tag = lengths.get(tag, 0)
            slot.kind = ord(kind)
            slot.in_header = tag in header
            slot.limited = len(permitted) > 0
            for character in permitted:
                slot.permitted[character] = True
        self.header_first = len(header) > 0
        self.layouts = {}
        for type, roles in layouts.items():
            layout = self.layouts[type] = Layout()
            self.select(tuple(roles), &layout.listed)
            for tag, role in roles.items():
                layout.role[self.slot(tag)] = ord(role)
                layout.required += role == "*"

    cdef inline int slot(self, Py_ssize_t tag) except 0:
        if not 0 < tag < MOST_TAG or self.slot_of[tag] == 0:
            raise KeyError(tag)
        return self.slot_of[tag]

    cdef int select(self, tuple tags, Slots *slots) except -1:
        if len(tags) > MOST_SLOTS:
            raise ValueError("too many tags")
        for index in range(len(tags)):
            slots.each[index] = self.slot(tags[index])
        slots.count = len(tags)
        return 0


@cython.final
@cython.no_gc
@cython.freelist(4)
cdef class Message:
    cdef readonly bytes raw
    cdef readonly bytes type
    cdef readonly int fault
    cdef readonly int fault_tag
    cdef Schema schema
    cdef Slots present
    cdef int start[MOST_SLOTS]
    cdef int size[MOST_SLOTS]  # zero if absent
    cdef uint8_t repeated[MOST_SLOTS]

    def __init__(self, Schema schema not None, bytes raw not None):
        self.load(schema, raw, None)

    cdef int load(self, Schema schema, bytes raw, Layout layout) except -1:
        """A message may be loaded again. `layout` saves looking up a type that is known."""
        cdef int i
        for i in range(self.present.count):
            self.size[self.present.each[i]] = self.repeated[self.present.each[i]] = 0
        self.present.count = self.fault_tag = 0
        self.schema, self.raw, self.fault = schema, raw, NO_FAULT
        self.split(None)
        if layout is None:
            self.type = self.get(MSG_TYPE)
            layout = schema.layouts.get(self.type) or schema.layouts[b""]
        # Going by the few fields that are present is quick, but may not find the first fault.
        cdef bint was_sound = self.fault == NO_FAULT
        cdef int required = self.check(layout, &self.present)
        if was_sound and (required < layout.required or self.fault != NO_FAULT):
            self.fault = NO_FAULT
            self.check(layout, &layout.listed)
        return 0

    cdef int check(self, Layout layout, Slots *slots) noexcept:
        """Returns how many of these are required."""
        cdef int i, slot, required = 0
        cdef char role
        cdef Slot *known = self.schema.slots
        for i in range(slots.count):
            slot = slots.each[i]
            role = layout.role[slot]
            required += role == c'*'
            if role == c'-':
                self.size[slot] = 0
            elif role and self.repeated[slot]:
                self.note(REPEATED_TAG, known[slot].tag)
            elif not self.size[slot]:
                if role == c'*':
                    self.note(MISSING_TAG, known[slot].tag)
            elif role and known[slot].kind != c's':
                self.check_value(&known[slot], self.at(slot), self.size[slot])
        return required

    cdef inline void check_value(self, Slot *slot, const char *text, Py_ssize_t size) noexcept:
        cdef Py_ssize_t i
        if not has_format(slot.kind, text, size):
            self.note(BAD_FORMAT, slot.tag)
        elif slot.limited:
            for i in range(0, size, 2):
                if not slot.permitted[<uint8_t>text[i]]:
                    self.note(BAD_VALUE, slot.tag)

    cdef inline void note(self, int fault, int tag) noexcept:
        if self.fault == NO_FAULT:
            self.fault = fault
            self.fault_tag = tag

    cdef int split(self, list fields) except -1:
        """Index the fields, or list them if given a list."""
        cdef const char *raw = self.raw  # ends in a zero byte, which stops the loop over digits
        cdef const char *separator
        cdef Py_ssize_t size = len(self.raw), at = 0, start, end
        cdef Py_ssize_t last = size - 1 if size and raw[size - 1] == SOH else size
        cdef int64_t data_length = 0
        cdef int tag, slot, data_tag = 0
        cdef bint in_body = False, header_first = self.schema.header_first
        cdef const uint8_t *slot_of = self.schema.slot_of
        cdef const Slot *known = self.schema.slots
        cdef uint64_t number
        while at < size:
            start, number = at, 0
            while is_digit(raw[start]):
                number = number * 10 + (raw[start] - c'0')
                start += 1
            separator = <const char *>memchr(raw + start, SOH, size - start)
            end = separator - raw if separator else size
            if raw[start] != c'=' or not 0 < start - at <= 9 or raw[at] == c'0':
                self.note(INVALID_TAG, bad_tag(raw + at, end - at))
                at, data_tag = end + 1, 0
                continue
            tag = <int>number
            start += 1
            if tag == data_tag:
                if data_length == last - start or (
                    0 <= data_length < last - start and raw[start + data_length] == SOH
                ):
                    end = start + data_length
                else:
                    self.note(BAD_FORMAT, tag)
            slot = slot_of[tag] if tag < MOST_TAG else 0
            if header_first:
                if not known[slot].in_header:
                    in_body = True
                elif in_body:
                    self.note(OUT_OF_ORDER, tag)
            if end == start:
                self.note(EMPTY_VALUE, tag)
            elif fields is not None:
                fields.append((tag, raw[start:end]))
            elif self.size[slot]:
                self.repeated[slot] = True
            else:
                self.start[slot] = start
                self.size[slot] = end - start
                self.present.each[self.present.count] = slot
                self.present.count += 1
            data_tag = known[slot].data_tag
            if data_tag and not read_integer(raw + start, end - start, &data_length):
                data_length = -1
            at = end + 1
        return 0

    cdef inline const char *at(self, int slot) noexcept:
        return PyBytes_AS_STRING(self.raw) + (self.start[slot] if self.size[slot] else 0)

    def fields(self):
        found = []
        self.split(found)
        return found

    def has(self, Py_ssize_t tag):
        return self.size[self.schema.slot(tag)] != 0

    cpdef get(self, Py_ssize_t tag):
        cdef int slot = self.schema.slot(tag)
        return PyBytes_FromStringAndSize(self.at(slot), self.size[slot])

    cpdef text(self, Py_ssize_t tag):
        cdef int slot = self.schema.slot(tag)
        return PyUnicode_DecodeLatin1(<char *>self.at(slot), self.size[slot], NULL)

    cpdef int64_t integer(self, Py_ssize_t tag) except? -1:
        cdef int slot = self.schema.slot(tag)
        cdef int64_t value = 0
        read_integer(self.at(slot), self.size[slot], &value)
        return value

    cpdef int64_t decimal(self, Py_ssize_t tag) except? -1:
        cdef int slot = self.schema.slot(tag)
        cdef int64_t value = 0
        read_decimal(self.at(slot), self.size[slot], &value)
        return value

    cpdef int64_t time(self, Py_ssize_t tag) except? -1:
        cdef int slot = self.schema.slot(tag)
        cdef int64_t value = 0
        read_time(self.at(slot), self.size[slot], &value)
        return value

    def pick(self, tuple wanted not None):
        cdef Slots slots
        self.schema.select(wanted, &slots)
        cdef Py_ssize_t size = self.gather(&slots)
        return PyBytes_FromStringAndSize(scratch, size)

    cdef Py_ssize_t gather(self, Slots *slots) except -1:
        """Copy fields to `scratch`, and return their size."""
        cdef int i, slot, name_size
        cdef Py_ssize_t used = 0
        reserve(0)
        for i in range(slots.count):
            slot = slots.each[i]
            if self.size[slot]:
                name_size = self.schema.slots[slot].name_size
                reserve(used + name_size + self.size[slot] + 1)
                put(scratch + used, self.at(slot) - name_size, name_size + self.size[slot])[0] = SOH
                used += name_size + self.size[slot] + 1
        return used
