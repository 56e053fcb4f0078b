"""Runs a user's file as `python FILE` would, in a process that has ours loaded."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

_MODULE_NAME = "__algorithm__"
_OUR_PACKAGES = ("engine", "protocol", "gateway")  # names that users' projects often have too


class UsersCode:
    """The file and the modules beside it, loaded afresh for each of these and forgotten at `close`.

    Where the user has a module with the name of one of ours, theirs stands in `sys.modules` while
    their code runs, so that late imports and pickles find it too. Ours keep working meanwhile,
    since they hold one another already.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._folder = path.resolve().parent
        self._loaded_before = set(sys.modules)
        specs = {name: self._their_own(name) for name in _OUR_PACKAGES}
        self._shared = {name for name, spec in specs.items() if spec}
        # A folder with no __init__.py would lose to ours, wherever on the path it stood.
        self._theirs = {
            name: module_from_spec(spec) for name, spec in specs.items() if spec and not spec.origin
        }

    def load(self) -> ModuleType:
        module = sys.modules[_MODULE_NAME] = ModuleType(_MODULE_NAME)
        module.__file__ = str(self._path)
        with self.running():
            exec(compile(self._path.read_bytes(), self._path, "exec"), vars(module))
        return module

    @contextmanager
    def running(self) -> Iterator[None]:
        ours = self._exchange(self._theirs)
        sys.path.insert(0, str(self._folder))
        try:
            yield
        finally:
            if str(self._folder) in sys.path:
                sys.path.remove(str(self._folder))
            self._theirs = self._exchange(ours)

    def close(self) -> None:
        """So that no day inherits another's state, nor a Dask worker last week's code."""
        new = sys.modules.keys() - self._loaded_before
        beside = {name for name in new if "." not in name and self._lies_beside(name)}
        # Many an extension module can be loaded only once.
        beside -= {name.partition(".")[0] for name in new if _is_extension(sys.modules[name])}
        for name in new:
            if name == _MODULE_NAME or name.partition(".")[0] in beside:
                del sys.modules[name]

    def _their_own(self, name: str) -> ModuleSpec | None:
        loaded = sys.modules.get(name)
        spec = PathFinder.find_spec(name, [str(self._folder)]) or PathFinder.find_spec(name)
        if loaded is None or spec is None:
            return None
        is_loaded = Path(spec.origin or "").resolve() == Path(loaded.__file__ or "").resolve()
        return None if is_loaded else spec

    def _lies_beside(self, name: str) -> bool:
        module = sys.modules[name]
        places = getattr(module, "__path__", None) or [getattr(module, "__file__", None)]
        return any(place and Path(place).parent == self._folder for place in places)

    def _exchange(self, incoming: dict[str, ModuleType]) -> dict[str, ModuleType]:
        if not self._shared:
            return {}
        prefixes = tuple(f"{name}." for name in self._shared)
        names = [name for name in sys.modules.copy() if name.startswith(prefixes)]
        outgoing = {n: sys.modules.pop(n) for n in [*self._shared, *names] if n in sys.modules}
        sys.modules.update(incoming)
        return outgoing


def _is_extension(module: ModuleType) -> bool:
    return isinstance(getattr(module, "__loader__", None), ExtensionFileLoader)
