"""The cache of valuations, keyed by everything that a model sees.

A bidder is immutable and its methods are pure, so the same question always has the same answer. A
run resumes by asking its questions again, and no agent, strategy or clock has to be saved.
"""

import dataclasses
import functools
import hashlib
import json
from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any, Protocol

import numpy as np
from pydantic import BaseModel

_PACKAGE = __name__.partition(".")[0]
_SCALARS = (str, int, float, bool, type(None), np.generic)
_COMMONEST = frozenset(_SCALARS)
_FLOAT = np.dtype("<f8")
_Write = Callable[[bytes], None]
_namesakes = Counter[str]()


class StoreError(OSError):
    """The store could not be written, which is no bidder's fault."""


class Store(Protocol):
    """Where answers are kept, as JSON text. A dict will do."""

    def get(self, key: str, /) -> str | None: ...

    def __setitem__(self, key: str, text: str, /) -> None: ...


class Cache:
    """Answers a question once. With no store it keeps nothing.

    A key names a class and says nothing of its code. Whoever keeps a store while code may change
    must check its answers.
    """

    def __init__(self, store: Store | None = None) -> None:
        self._store = store
        self.hits = self.misses = 0

    def answer(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(*arguments)`. On a hit, its named tuples come back as plain lists."""
        if self._store is None or (key := _key(function.__name__, arguments)) is None:
            return function(*arguments)
        if (text := self._store.get(key)) is not None:
            with suppress(ValueError, TypeError, RecursionError):  # a damaged one is found anew
                answer = json.loads(text, object_hook=_decode)
                self.hits += 1
                return answer
        self.misses += 1
        result = function(*arguments)
        try:
            self._store[key] = json.dumps(result, default=_encode)
        except StoreError:
            raise
        except OSError as error:
            raise StoreError(*error.args) from error
        return result


def _encode(array: Any) -> dict[str, Any]:
    """An array's bytes, which are far quicker to write than its digits."""
    numbers = np.asarray(array, _FLOAT)
    return {"": [numbers.shape, b64encode(numbers.tobytes()).decode()]}


def _decode(entry: dict[str, Any]) -> Any:
    """The array that `_encode` wrote. Any other JSON object stays as it is."""
    if "" not in entry:
        return entry
    shape, text = entry[""]
    return np.frombuffer(b64decode(text), _FLOAT).astype(float).reshape(shape)


def _key(*question: Any) -> str | None:
    """A digest of the question, led by one of the users' bidders in it, if it has any.

    It is None if part of the question has no faithful description, so that it is never reused.
    """
    pieces: list[bytes] = []
    foreign: list[bytes] = []
    try:
        _describe(question, pieces.append, foreign.append)
    except TypeError:
        return None
    whole = _digest(pieces)
    return f"{_digest([question[0].encode(), *foreign])}:{whole}" if foreign else whole


def asker_of(key: str) -> str:
    """Tells apart the users' bidders whose code gave an answer. It is empty for our own."""
    return key.rpartition(":")[0]


def fingerprint(thing: Any) -> str:
    """The same in every process for things of the same content."""
    pieces: list[bytes] = []
    _describe(thing, pieces.append, lambda _: None)
    return _digest(pieces)


def _digest(pieces: list[bytes]) -> str:
    return hashlib.sha256(b"\x1f".join(pieces)).hexdigest()


def _describe(thing: Any, write: _Write, note_foreign: _Write) -> None:
    """Write the thing's content, piece by piece, or raise a TypeError if that cannot be done.

    `note_foreign` is told of all settings whose class is a user's.
    """
    parts: Any = ()
    match _shape(kind := type(thing)):
        case "plain":
            write(repr(thing).encode())
        case "array" if thing.dtype != object:
            write(f"{thing.dtype.str}{thing.shape}".encode() + thing.tobytes())
        case "sequence":
            write(b"[%d" % len(thing))
            parts = thing
        case "mapping":
            write(b"{%d" % len(thing))
            parts = chain.from_iterable(thing.items())
        case "settings":
            write(name := _name(kind))
            parts = [dict(iter(thing)), thing.__pydantic_private__]
            if not kind.__module__.startswith(f"{_PACKAGE}."):
                note_foreign(name + fingerprint(parts).encode())
        case "dataclass":
            write(_name(kind))
            parts = [getattr(thing, field.name) for field in dataclasses.fields(thing)]
        case _:
            raise TypeError(kind)
    for part in parts:
        if part.__class__ in _COMMONEST:  # two parts in three, so spare the call
            write(repr(part).encode())
        else:
            _describe(part, write, note_foreign)


@functools.lru_cache(maxsize=256)  # spares 2% of a run whose answers are all in the cache
def _shape(kind: type) -> str | None:
    """How things of this type are described, or None if they cannot be.

    Calendars, gates and windows hold no arrays, so their repr says everything.
    """
    if issubclass(kind, np.ndarray):
        return "array"
    if issubclass(kind, tuple | list):
        return "sequence"
    if issubclass(kind, _SCALARS):
        return "plain"
    if issubclass(kind, Mapping):
        return "mapping"
    if issubclass(kind, BaseModel):
        return "settings"
    if not dataclasses.is_dataclass(kind):
        return None
    by_value = kind.__hash__ not in (None, object.__hash__)
    return (
        "plain" if by_value and kind.__module__.startswith(f"{_PACKAGE}.market.") else "dataclass"
    )


@functools.cache
def _name(kind: type) -> bytes:
    """A class's name in a key.

    Classes of one name, from a factory or from an edited file, are numbered.
    """
    name = f"{kind.__module__}.{kind.__qualname__}"
    _namesakes[name] += 1
    return f"{name}#{_namesakes[name]}".encode()
