"""JUnit XML, the form in which CI servers take test results."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Case:
    name: str
    failure: str = ""  # one line; empty if it passed
    detail: str = ""
    error: bool = False  # it could not be run at all


def junit_xml(suites: Mapping[str, Sequence[Case]]) -> str:
    root = Element("testsuites", _totals([case for cases in suites.values() for case in cases]))
    for name, cases in suites.items():
        suite = SubElement(root, "testsuite", {"name": _text(name), **_totals(cases)})
        for case in cases:
            element = SubElement(suite, "testcase", classname=_text(name), name=_text(case.name))
            if case.failure:
                kind = "error" if case.error else "failure"
                SubElement(element, kind, message=_text(case.failure)).text = _text(case.detail)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'


def _totals(cases: Sequence[Case]) -> dict[str, str]:
    errors = [case.error for case in cases if case.failure]
    return {
        "tests": str(len(cases)),
        "failures": str(errors.count(False)),
        "errors": str(errors.count(True)),
    }


def _text(text: str) -> str:
    """XML cannot hold control characters, such as FIX's separator, even as references."""
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)
