"""`closingcross dictionary`, and the manual's tables against the dialect's."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from closingcross.cli.dictionary import dictionary
from protocol.errors import InputError
from protocol.fix.dialect import nasdaq
from protocol.fix.dialect.fields import FIELDS
from tests.protocol.fix.trader import Trader
from tests.support.docs import ROOT, blocks

PAGE = "docs/fix.md"


@pytest.mark.parametrize(("version", "minor"), [("4.2", "2"), ("FIX.4.4", "4"), ("fix44", "4")])
def test_the_dictionary_defines_each_field_that_it_uses(capsys, version, minor):
    dictionary(version)
    root = ElementTree.fromstring(capsys.readouterr().out)
    defined = {field.get("name") for field in root.find("fields")}
    used = {each.get("name") for each in root.iter() if "required" in each.attrib}
    assert (root.get("minor"), used) == (minor, defined)
    assert ("ExecTransType" in used) == (minor == "2")


def declared(xml):
    """Each element, with the message or field that it is in."""
    root = ElementTree.fromstring(xml)
    return {
        (parent.get("msgtype") or parent.get("name") or parent.tag, *sorted(each.attrib.items()))
        for parent in root.iter()
        for each in parent
    }


@pytest.mark.parametrize("version", ["42", "44"])
def test_ours_still_allows_all_that_the_released_one_did(capsys, version):
    dictionary(version)
    released = (Path(__file__).parent / f"released/FIX{version}.xml").read_text()
    lost = declared(released) - declared(capsys.readouterr().out)
    assert lost == {("8", ("name", "ClOrdID"), ("required", "Y"))}  # a mass status may have none


def test_nasdaqs_has_only_what_its_specification_does(capsys):
    dictionary("4.2", dialect="nasdaq")
    root = ElementTree.fromstring(capsys.readouterr().out)
    assert {it.get("msgtype") for it in root.find("messages")} == {*"012345ADFG89", "PQ", "PR"}
    assert [it.get("enum") for it in root.find("fields/field[@number='59']")] == list("0123567AE")


def test_bad_arguments(tmp_path):
    with pytest.raises(InputError, match="closingcross, standard, nasdaq, not nyse"):
        dictionary("4.2", dialect="nyse")
    with pytest.raises(InputError, match=r"the nasdaq dialect has no FIX 4\.4"):
        dictionary("4.4", dialect="nasdaq")
    with pytest.raises(InputError, match=r"must be 4\.2 or 4\.4, not 5\.0"):
        dictionary("5.0")
    with pytest.raises(InputError, match="cannot write"):
        dictionary("4.2", tmp_path)


def test_the_manual_lists_each_vendor_tag_and_code():
    page = (ROOT / PAGE).read_text()
    assert [tag for tag in FIELDS if tag > 5000 and str(tag) not in page] == []
    table = page[page.index("| 22204 | Reasons") :].split("\n\n")[0]
    rows = re.findall(r"^\| (\d+) \|(.*)", table, re.MULTILINE)
    listed = {name: int(code) for code, names in rows for name in re.findall("`(.*?)`", names)}
    assert listed == {reason: code for reason, (_, code) in nasdaq.REFUSALS.items() if code}


def test_the_manuals_conversation(bench):
    trader = Trader(bench).log_on()
    arrived = []
    for line in "".join(blocks(PAGE, "fix")).splitlines():
        assert bool(arrived) == line.startswith("< "), line
        if line.startswith("> "):
            arrived = trader.send(line[2:]).read()
        elif line.startswith("< "):
            fields = [field.split("=")[0] for field in line[2:].split("|")]
            assert arrived.pop(0).show(*map(int, fields)) == line[2:]
        else:
            bench.jump(line.removeprefix("# "))
            arrived = trader.read()
