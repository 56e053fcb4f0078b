"""The examples that the manual shows, so that tests can run them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]

_FENCED = re.compile(r"^```(\w*)[^\n]*\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    """The fenced blocks of one language on a page such as "docs/fix.md". There must be some."""
    text = (ROOT / page).read_text(encoding="utf-8")
    found = [body for tag, body in _FENCED.findall(text) if tag == language]
    assert found, f"{page} has no {language} block"
    return found


def block(page, language, containing):
    """The one block that holds this text."""
    found = [body for body in blocks(page, language) if containing in body]
    assert len(found) == 1, f"{page} has {len(found)} {language} blocks with {containing!r}"
    return found[0]
