"""A market as data, and back. No rule is run either way, and nothing stored is executed.

It walks whatever the market refers to, so state that the engine gains is covered as it is. Each
class is stored with the names of its attributes, and only the engine's own classes can be named.
Objects refer to each other by number, and their attributes follow in the order of first mention,
so a queue of a million linked orders takes no recursion. docs/journal.md has the form.
"""

import sys
from collections import deque
from collections.abc import Callable
from enum import Enum
from functools import cache
from typing import Any, Final, final

from librt.strings import BytesWriter
from pydantic import BaseModel

from engine.market import Market
from engine.state.pulse import PULSE
from engine.vocabulary.rule_set import RuleSet
from gateway.journal.varint import Cursor, put_bytes, put_int, put_text

# When the attributes of a class change after a release, append a table here: by the class's name,
# a function that turns one object's stored attributes into today's. What they refer to may not
# have been read yet. A checkpoint says how many of these tables it had behind it.
UPGRADES: Final[list[dict[str, Callable[[dict[str, Any]], None]]]] = []

_NONE: Final = 0
_FALSE: Final = 1
_TRUE: Final = 2
_INT: Final = 3
_TUPLE: Final = 4
_AGAIN: Final = 5  # one of the kinds below, which are numbered as they come
_TEXT: Final = 6
_BYTES: Final = 7
_LIST: Final = 8
_DICT: Final = 9
_SET: Final = 10
_DEQUE: Final = 11
_OBJECT: Final = 12
_MEMBER: Final = 13  # of an enum
_CONSTANT: Final = 14  # an object that the engine knows by identity
_RULES: Final = 15  # a table of the rule set, which the journal's header holds


def dump(market: Market) -> bytes:
    market.events = []  # those of the last command
    return _Writer(market.rules).write(market)


def load(data: bytes, rules: RuleSet) -> Market:
    """Raises ValueError, LookupError, TypeError or AttributeError if it does not fit the engine."""
    market: Market = _Reader(data, rules).read()
    market.report_depth = False  # for a feed to ask for again
    return market


def attributes_of(thing: object) -> list[str]:
    native = getattr(type(thing), "__mypyc_attrs__", None)
    names = vars(thing) if native is None else native
    return sorted([name for name in names if not name.startswith("__")])


@cache
def _engine() -> tuple[dict[str, Any], dict[str, Any]]:
    """Its classes and its constant objects, by name."""
    classes, constants = {}, {}
    for module in [each for name, each in list(sys.modules.items()) if name.startswith("engine.")]:
        for name, value in vars(module).items():
            if isinstance(value, type) and value.__module__.startswith("engine."):
                classes[value.__name__] = value
            elif type(value).__module__.startswith("engine.") and not isinstance(value, Enum):
                constants[f"{type(value).__name__}.{name}"] = value
    return classes, constants


def _rule_tables(value: object, path: str = "") -> dict[str, object]:
    if isinstance(value, list):
        parts: list[tuple[object, object]] = list(enumerate(value))
        found: dict[str, object] = {}
    elif isinstance(value, BaseModel):
        parts, found = list(vars(value).items()), {path: value}
    else:
        return {}
    for key, part in parts:
        found.update(_rule_tables(part, f"{path}.{key}"))
    return found


@final
class _Writer:
    def __init__(self, rules: RuleSet) -> None:
        self._out = BytesWriter()
        self._numbers: dict[int, int] = {}  # by `id`
        self._classes: dict[type, int] = {}
        self._attributes: list[list[str]] = []  # of each of those
        self._waiting: deque[object] = deque()
        self._named = {id(each): (_CONSTANT, name) for name, each in _engine()[1].items()}
        self._named.update({id(each): (_RULES, path) for path, each in _rule_tables(rules).items()})

    def write(self, market: Market) -> bytes:
        put_int(self._out, len(UPGRADES))
        self._put(market)
        while self._waiting:
            thing = self._waiting.popleft()
            for name in self._attributes[self._classes[type(thing)]]:
                self._put(getattr(thing, name))
        return self._out.getvalue()

    def _put(self, value: Any) -> None:
        out, kind = self._out, type(value)
        if value is None:
            out.append(_NONE)
        elif kind is int:
            out.append(_INT)
            put_int(out, value)
        elif kind is bool:
            out.append(_TRUE if value else _FALSE)
        elif kind is tuple:
            self._put_items(_TUPLE, value)
        else:
            PULSE.beat()
            count = len(self._numbers)
            number: int = self._numbers.setdefault(id(value), count)
            if number < count:
                out.append(_AGAIN)
                put_int(out, number)
            elif kind in self._classes and id(value) not in self._named:
                self._put_object(value, self._classes[kind])
            else:
                self._put_first(value, kind)

    def _put_first(self, value: Any, kind: type) -> None:
        out = self._out
        if kind is str:
            out.append(_TEXT)
            put_text(out, value)
        elif kind is bytes:
            out.append(_BYTES)
            put_bytes(out, value)
        elif kind is list or kind is set:
            self._put_items(_LIST if kind is list else _SET, value)
        elif kind is deque:
            self._put_items(_DEQUE, value)
            self._put(value.maxlen)
        elif kind is dict:
            self._put_items(_DICT, value.keys())
            for item in value.values():
                self._put(item)
        elif id(value) in self._named:
            tag, name = self._named[id(value)]
            out.append(tag)
            put_text(out, name)
        elif _engine()[0].get(kind.__name__) is not kind:
            raise TypeError(f"a checkpoint cannot hold a {kind.__module__}.{kind.__name__}")
        elif isinstance(value, Enum):
            out.append(_MEMBER)
            put_text(out, f"{kind.__name__}.{value.name}")
        else:
            self._classes[kind] = len(self._attributes)
            self._attributes.append(attributes_of(value))
            self._put_object(value, self._classes[kind])
            put_text(out, " ".join([kind.__name__, *self._attributes[-1]]))

    def _put_items(self, tag: int, items: Any) -> None:
        self._out.append(tag)
        put_int(self._out, len(items))
        for item in items:
            self._put(item)

    def _put_object(self, thing: object, class_number: int) -> None:
        self._out.append(_OBJECT)
        put_int(self._out, class_number)
        self._waiting.append(thing)


class _Blank:
    """A compiled class runs `__init__` whenever it is asked for an object. Only inside a `__new__`
    that has subclasses does mypyc allocate one of whatever class it is handed."""

    def __new__(cls: Any) -> Any:
        return object.__new__(cls)


class _BlankSubclass(_Blank):
    pass


@final
class _Shape:
    """A class as it was stored."""

    def __init__(self, text: str, version: int) -> None:
        words = text.split()
        self.kind = _engine()[0][words[0]]
        self.attributes = words[1:]
        self._upgrades = [table[words[0]] for table in UPGRADES[version:] if words[0] in table]
        self._is_native = hasattr(self.kind, "__mypyc_attrs__")

    def blank(self) -> Any:
        return _Blank.__new__(self.kind) if self._is_native else object.__new__(self.kind)

    def fill(self, thing: object, values: list[Any]) -> None:
        names = self.attributes
        if self._upgrades:
            attributes = dict(zip(names, values, strict=True))
            for upgrade in self._upgrades:
                upgrade(attributes)
            names, values = list(attributes), list(attributes.values())
        for index, name in enumerate(names):
            setattr(thing, name, values[index])


@final
class _Reader:
    def __init__(self, data: bytes, rules: RuleSet) -> None:
        self._cursor = Cursor(data)
        self._version = self._cursor.integer()
        self._rules = _rule_tables(rules)
        self._numbered: list[Any] = []
        self._shapes: list[_Shape] = []
        self._waiting: deque[tuple[object, _Shape]] = deque()

    def read(self) -> Any:
        if self._version > len(UPGRADES):
            raise ValueError(f"its state is of version {self._version}")
        root = self._get()
        while self._waiting:
            thing, shape = self._waiting.popleft()
            shape.fill(thing, [self._get() for _ in shape.attributes])
        return root

    def _get(self) -> Any:
        cursor = self._cursor
        tag = cursor.byte()
        if tag == _INT:
            return cursor.integer()
        if tag == _AGAIN:
            return self._numbered[cursor.integer()]
        if tag <= _TRUE:
            return None if tag == _NONE else tag == _TRUE
        if tag == _TUPLE:
            return tuple(self._get_items())
        number = len(self._numbered)
        self._numbered.append(None)  # before its items are numbered
        value = self._get_object() if tag == _OBJECT else self._get_first(tag)
        self._numbered[number] = value
        return value

    def _get_first(self, tag: int) -> Any:
        if tag == _TEXT:
            return self._cursor.text()
        if tag == _BYTES:
            return self._cursor.counted()
        if tag in (_LIST, _SET):
            return self._get_items() if tag == _LIST else set(self._get_items())
        if tag == _DICT:
            return {key: self._get() for key in self._get_items()}
        if tag == _DEQUE:
            return deque(self._get_items(), self._get())
        name = self._cursor.text()
        if tag == _MEMBER:
            kind, _, member = name.partition(".")
            return _engine()[0][kind][member]
        return {_CONSTANT: _engine()[1], _RULES: self._rules}[tag][name]

    def _get_items(self) -> list[Any]:
        return [self._get() for _ in range(self._cursor.integer())]

    def _get_object(self) -> Any:
        number = self._cursor.integer()
        if number == len(self._shapes):
            self._shapes.append(_Shape(self._cursor.text(), self._version))
        shape = self._shapes[number]
        thing = shape.blank()
        self._waiting.append((thing, shape))
        return thing
