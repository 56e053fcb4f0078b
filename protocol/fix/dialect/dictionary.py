"""Our dialect as a QuickFIX data dictionary."""

# build: plain, as no order waits for it

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from protocol.fix.codec import tags
from protocol.fix.dialect.definitions import FIELDS, HEADER, MESSAGES, SESSION_MESSAGES, TRAILER

# What FIX 4.4 names otherwise.
_NAMES_IN_44 = {32: "LastQty", 211: "PegOffsetValue"}
_TYPES_IN_44 = {"UTCDATE": "UTCDATEONLY"}


def dictionary_xml(minor: int) -> str:
    """`minor` is 2 for FIX 4.2, and 4 for FIX 4.4."""
    names = {tag: field.name for tag, field in FIELDS.items()}
    if minor == 4:
        names |= _NAMES_IN_44
        del names[tags.EXEC_TRANS_TYPE]
    root = Element("fix", type="FIX", major="4", minor=str(minor), servicepack="0")
    _add_layout(SubElement(root, "header"), HEADER, names)
    messages = SubElement(root, "messages")
    for type, layout in MESSAGES.items():
        category = "admin" if type in SESSION_MESSAGES else "app"
        message = SubElement(messages, "message", name=layout.name, msgtype=type, msgcat=category)
        _add_layout(message, layout.fields, names)
    _add_layout(SubElement(root, "trailer"), TRAILER, names)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag, name in names.items():
        type = FIELDS[tag].type
        type = _TYPES_IN_44.get(type, type) if minor == 4 else type
        field = SubElement(fields, "field", number=str(tag), name=name, type=type)
        for code, description in FIELDS[tag].values.items():
            SubElement(field, "value", enum=code, description=description)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _add_layout(parent: Element, layout: str, names: dict[int, str]) -> None:
    into = parent
    for word in layout.split():
        if word == "[":
            into = parent[-1]
            into.tag = "group"
        elif word == "]":
            into = parent
        elif name := names.get(int(word.rstrip("*"))):
            SubElement(into, "field", name=name, required="Y" if word.endswith("*") else "N")
