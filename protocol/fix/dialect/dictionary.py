"""A dialect as a QuickFIX data dictionary."""

# build: plain, as no order waits for it

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from protocol.fix.dialect.dialects import OURS, Dialect
from protocol.fix.dialect.fields import FIELDS
from protocol.fix.dialect.layouts import SESSION_MESSAGES, TRAILER
from protocol.fix.dialect.versions import VERSIONS

# What FIX 4.4 names otherwise.
_NAMES_IN_44 = {32: "LastQty", 211: "PegOffsetValue"}
_TYPES_IN_44 = {"UTCDATE": "UTCDATEONLY"}


def dictionary_xml(minor: int, dialect: Dialect = OURS) -> str:
    """`minor` is 2 for FIX 4.2, and 4 for FIX 4.4."""
    version = VERSIONS[b"FIX.4.%d" % minor]
    names = {tag: field.name for tag, field in FIELDS.items() if tag not in version.lacks}
    if minor == 4:
        names |= _NAMES_IN_44
    root = Element("fix", type="FIX", major="4", minor=str(minor), servicepack="0")
    _add_layout(SubElement(root, "header"), dialect.header, names)
    messages = SubElement(root, "messages")
    for type, layout in (dialect.requests | dialect.replies).items():
        if type in version.types:
            kind = "admin" if type in SESSION_MESSAGES else "app"
            message = SubElement(messages, "message", name=layout.name, msgtype=type, msgcat=kind)
            _add_layout(message, layout.fields, names)
    _add_layout(SubElement(root, "trailer"), TRAILER, names)
    used = {each.get("name") for each in root.iter() if "required" in each.attrib}
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag, name in names.items():
        if name in used:
            type = FIELDS[tag].type
            type = _TYPES_IN_44.get(type, type) if minor == 4 else type
            field = SubElement(fields, "field", number=str(tag), name=name, type=type)
            for code, description in dialect.values(tag).items():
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
        elif name := names.get(int(word.rstrip("*-"))):
            SubElement(into, "field", name=name, required="Y" if word.endswith("*") else "N")
