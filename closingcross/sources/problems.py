"""A file's first errors, gathered so that one run shows them all."""

from protocol.errors import InputError

MOST_ERRORS = 20


class Problems:
    """`with problems:` notes the InputError of its block, and goes on after it."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, error: InputError) -> None:
        """Raises them all once there are more than are shown."""
        self.found += [line for line in str(error).split("\n") if line not in self.found]
        if len(self.found) > MOST_ERRORS:
            self.found[MOST_ERRORS:] = [f"there are more than these first {MOST_ERRORS} errors"]
            self.raise_any()

    def raise_any(self) -> None:
        """One error, with a line for each."""
        if self.found:
            raise InputError("\n".join(self.found)) from None

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, InputError):
            self.add(error)
        return isinstance(error, InputError)
