"""Settings as the keys of a scenario, and whether those keys say all that there is to them."""

import json
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy, deepcopy
from random import Random
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from pydantic import BaseModel

from ....market.calendar import Span
from ...errors import InputError
from ..mistakes import validated

_Value = TypeVar("_Value")
_CHANGEABLE = (
    np.ndarray,
    pd.Series,
    pd.DataFrame,
    np.random.Generator,
    np.random.RandomState,
    Random,
)


def keys_in(settings: BaseModel) -> dict[str, Any]:
    """Those that YAML can hold. A None is written only where leaving it out would mean another."""
    fields = type(settings).model_fields
    nulls = {
        field.alias or name: None
        for name, field in fields.items()
        if getattr(settings, name) is None is not field.default
    }

    def dumped(names: set[str] | None) -> dict[str, Any]:
        return settings.model_dump(
            mode="json", by_alias=True, exclude_none=True, include=names, warnings=False
        )

    with suppress(ValueError, TypeError):
        return dumped(None) | nulls
    keys: dict[str, Any] = {}
    for name in fields:
        with suppress(ValueError, TypeError):
            keys |= dumped({name})
    return keys | nulls


def objects_in(value: object) -> Iterator[object]:
    """All in some settings that is not plain data, such as a trained policy."""
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from objects_in(item)
    elif not isinstance(value, str | int | float | Span | None):
        yield value


def lost_in_keys(settings: BaseModel) -> list[str]:
    """The fields that would not come back the same from a saved scenario."""
    keys, fields = keys_in(settings), type(settings).model_fields
    with suppress(Exception):  # a user's validator may raise anything
        again = validated(type(settings), json.loads(json.dumps(keys)))
        return [name for name, value in settings if not same(value, getattr(again, name))]
    given = [name for name, value in settings if value is not None]
    return [name for name in given if (fields[name].alias or name) not in keys] or given


def given_keys(instance: BaseModel) -> dict[str, Any]:
    """The fields that were set when it was made, as they are."""
    fields, given = type(instance).model_fields.items(), instance.model_fields_set
    return {f.alias or name: getattr(instance, name) for name, f in fields if name in given}


def is_its_fields(instance: BaseModel) -> bool:
    """Whether its class makes the same again of its fields: no private attribute was set."""
    with suppress(Exception):
        again = type(instance).model_validate(given_keys(instance))
        parts = [(dict(one), one.__pydantic_private__) for one in (instance, again)]
        return same(*parts)
    return False


def opened(instance: BaseModel) -> dict[str, Any]:
    """Its keys, so that some can be changed."""
    if not is_its_fields(instance):
        raise InputError(
            f"this {type(instance).__name__} cannot be made again from its fields, "
            "so none of them can be changed; give another instance"
        )
    return given_keys(instance)


def unshared(value: _Value) -> _Value:
    """A copy with collections, arrays and random generators of its own, private ones included.

    Any other object, such as a neural network, stays shared: it may be large, or refuse copying.
    """
    if isinstance(value, _CHANGEABLE):
        return deepcopy(value)
    if type(value) is tuple:
        return cast(_Value, tuple(map(unshared, value)))
    if not isinstance(value, BaseModel | dict | list | deque | set):
        return value
    other: Any = copy(value)
    if isinstance(value, BaseModel):
        for attributes in (vars(other), other.__pydantic_private__ or {}):
            attributes.update(unshared(attributes))
    elif isinstance(value, dict):
        for key, item in value.items():
            other[key] = unshared(item)
    elif isinstance(value, list | deque):
        other.clear()
        other.extend(map(unshared, value))
    return other


def same(one: object, other: object) -> bool:
    with suppress(Exception):  # arrays do not say
        return one is other or bool(one == other)
    return False
