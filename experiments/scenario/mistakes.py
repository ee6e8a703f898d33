"""Collecting all of a scenario's mistakes, each under its key, before any is reported."""

import json
import reprlib
import typing
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ..errors import InputError, nearest
from .plain import each, number, plain

_Model = TypeVar("_Model", bound=BaseModel)
_SHAPES = {
    "model_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of keys to values",
    "tuple_type": "must be a list, such as [a, b]",
}


def keys_of(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def validated(model: type[_Model], data: object) -> _Model:
    """An array or a date stays one where a user's field takes it, and else becomes plain data."""
    data = each(data, number)
    try:
        return model.model_validate(data, by_name=False)
    except ValidationError as error:
        if not isinstance(data, Mapping):
            raise
        wrong = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
    data = {key: plain(value) if key in wrong else value for key, value in data.items()}
    if not model.__module__.startswith(f"{__name__.partition('.')[0]}."):
        with suppress(ValueError, TypeError):  # YAML has no tuples, which a user's field may want
            return model.model_validate_json(json.dumps(data), by_name=False)
    return model.model_validate(data, by_name=False)


class Mistakes:
    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, key: str, text: str) -> None:
        self.found += [f"{key}: {line}" if key else line for line in text.splitlines()]

    @contextmanager
    def under(self, key: str) -> Iterator[None]:
        """Note an `InputError` and carry on."""
        try:
            yield
        except InputError as error:
            self.found += [f"{key}: {mistake}" for mistake in error.mistakes]

    def unknown(self, key: str, what: str, word: object, known: Iterable[str]) -> None:
        names = list(known)
        listed = f" Known: {', '.join(names)}" if names else " There are none."
        self.add(key, f"unknown {what} {word}{nearest(word, names)}{listed}")

    def parse(
        self, model: type[_Model], data: object, key: str, beside: Sequence[str] = ()
    ) -> _Model | None:
        """The settings, or None with their mistakes noted. `beside` are other keys valid here."""
        try:
            return validated(model, data)
        except ValidationError as error:
            for detail in error.errors(include_url=False):
                path = [str(part) for part in detail["loc"] if part != "[key]"]
                self.add(".".join(filter(None, [key, *path])), _explain(detail, model, beside))
            return None

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


def _explain(detail: ErrorDetails, model: type[BaseModel], beside: Sequence[str]) -> str:
    kind, path = detail["type"], detail["loc"]
    if kind == "missing":
        return "is missing"
    if kind == "value_error":
        return detail["msg"].removeprefix("Value error, ")
    if kind == "extra_forbidden":
        known = keys_of(_model_at(model, path[:-1])) + list(beside if len(path) == 1 else ())
        hint = nearest(path[-1], known)
        return "unknown key" + (hint if hint != "." else f". Known: {', '.join(known)}")
    rule = _SHAPES.get(kind) or detail["msg"].replace("Input should", "must")
    if kind in ("too_short", "too_long"):
        return "should" + rule.partition(" should")[2].replace(" after validation", "")
    return f"{rule}, not {reprlib.repr(detail['input'])}"


def _model_at(model: type[BaseModel], path: Sequence[str | int]) -> type[BaseModel]:
    """The settings that a path leads to. Names and list positions on the way are passed over."""
    for part in path:
        if field := model.model_fields.get(str(part)):
            model = next(_models_in(field.annotation), model)
    return model


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _models_in(inner)
