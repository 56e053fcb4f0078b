"""The one error that is shown to users as a line rather than a traceback."""

# build: plain, as no order waits for it

from mypy_extensions import mypyc_attr


@mypyc_attr(native_class=False)
class InputError(Exception):
    """A file, option or request is wrong. The message says where, and the cause."""
