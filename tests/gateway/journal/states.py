"""Looks at a market's whole state, by other means than the checkpoint's own."""

import dis
from collections import deque
from enum import Enum
from itertools import pairwise

from pydantic import BaseModel


def attributes_today(kind):
    """Those that a class's constructor sets."""
    if hasattr(kind, "__mypyc_attrs__"):
        return {name for name in kind.__mypyc_attrs__ if not name.startswith("__")}
    constructors = [
        vars(base)["__init__"] for base in kind.__mro__[:-1] if "__init__" in vars(base)
    ]
    steps = [step for each in constructors for step in dis.get_instructions(each)]
    return {
        step.argval
        for target, step in pairwise(steps)
        if step.opname == "STORE_ATTR" and "self" in target.argrepr.split(", ")[-1:]
    }


def flattened(market):
    """Every engine object in it, and a list that is equal only for markets that are alike."""
    objects, numbers, flat = [market], {id(market): 0}, []

    def plain(value):
        if isinstance(value, dict):
            return dict, [(plain(key), plain(item)) for key, item in value.items()]
        if isinstance(value, list | tuple | deque):
            return type(value), [plain(item) for item in value]
        if isinstance(value, Enum | BaseModel) or type(value).__module__ == "builtins":
            return type(value), value
        if id(value) not in numbers:
            numbers[id(value)] = len(objects)
            objects.append(value)
        return numbers[id(value)]

    names = {}
    for thing in objects:
        if type(thing) not in names:
            names[type(thing)] = sorted(
                attributes_today(type(thing)) | set(getattr(thing, "__dict__", ()))
            )
        flat.append((type(thing), [plain(getattr(thing, name)) for name in names[type(thing)]]))
    return objects, flat


def orders_in(market):
    """The figures of each order that a session was told of."""
    return {
        (name, id): (order.id, order.quantity, order.filled, order.leaves, order.notional)
        for name, participant in market.participants.items()
        for id, order in participant.ids.items()
        if order is not None and order.terms.origin and order.id == id
    }
