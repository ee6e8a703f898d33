"""What the values of a study are called in its tables."""

import sys
from collections.abc import Sequence
from typing import Any

import yaml
from pydantic import BaseModel

from ...agents import Bidder, Strategy
from ..errors import InputError
from ..reading.frames import Frame, csv_of
from ..scenario.copies import copy_of_text
from ..scenario.own_code.instances import given_keys, objects_in, same
from ..scenario.own_code.naming import built_in_name
from ..scenario.plain import each, plain

Cell = int | float | str


def cell(value: Any) -> Cell:
    """A Series goes by its name and by the folder of `inputs` that holds it."""
    value = _described(value)
    if isinstance(value, Cell) and not isinstance(value, bool):
        return value
    text = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=sys.maxsize
    )
    return text.strip()[1:-1]


def told_apart(values: Sequence[Any], cells: Sequence[Cell]) -> list[Cell]:
    """Different objects that are called alike, such as two lambdas, are numbered."""
    found = list(cells)
    for i, (value, name) in enumerate(zip(values, cells, strict=True)):
        alike = [other for other, its in zip(values[:i], cells, strict=False) if its == name]
        is_data = all(isinstance(one, Frame) for one in objects_in(plain(value)))
        is_data &= not isinstance(value, BaseModel)
        if alike and not is_data and not any(same(value, other) for other in alike):
            found[i] = f"{name} ({len(alike) + 1})"
    return found


def _described(value: Any) -> Any:
    return each(plain(value), _object)


def _object(thing: Any) -> Any:
    if isinstance(thing, Frame):
        name = getattr(thing, "name", None)
        try:
            digest = copy_of_text(csv_of(thing)).digest
        except InputError:  # loading it will say what is wrong
            digest = "that cannot be read"
        return f"{name if isinstance(name, str) else 'data'} {digest}"
    if isinstance(thing, Bidder | Strategy):
        name, keys = _object(type(thing)), _described(given_keys(thing))
        return {"type": name, **keys} if keys else name
    if isinstance(thing, BaseModel):
        return _described(given_keys(thing))
    if isinstance(thing, type):
        return built_in_name(thing) or thing.__name__
    if type(thing) in (str, int, float, bool, type(None)):
        return thing
    return str(getattr(thing, "__name__", type(thing).__name__))
