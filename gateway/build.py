"""Which build is running."""

from importlib.metadata import PackageNotFoundError, version

import engine.state.book

COMPILED = not engine.state.book.__file__.endswith(".py")

_PLAIN = "plain Python, not compiled: that needs a C compiler"


def describe_build() -> str:
    """Such as "0.1.0 (compiled)"."""
    try:
        number = version("closingcross")
    except PackageNotFoundError:
        number = "from a source tree"
    return f"{number} ({'compiled' if COMPILED else _PLAIN})"
