"""The cache of valuations, keyed by everything that a model sees."""

import dataclasses
import functools
import hashlib
import inspect
import json
import sys
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from pydantic import BaseModel


class StoreError(OSError):
    """The store could not be written, which is no bidder's fault."""


class Store(Protocol):
    """Where answers are kept, as JSON text. A dict will do."""

    def get(self, key: str, /) -> str | None: ...

    def __setitem__(self, key: str, text: str, /) -> None: ...


class Cache:
    """Answers a question once. With no store it keeps nothing."""

    def __init__(self, store: Store | None = None) -> None:
        self._store = store
        self.hits = self.misses = 0

    def answer(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(*arguments)`. On a hit, its named tuples come back as plain lists."""
        if self._store is None or (key := _key(function.__name__, arguments)) is None:
            return function(*arguments)
        if (text := self._store.get(key)) is not None:
            self.hits += 1
            return json.loads(text, object_hook=_decode)
        self.misses += 1
        result = function(*arguments)
        try:
            self._store[key] = json.dumps(result, default=_encode)
        except OSError as error:
            raise StoreError(*error.args) from error
        return result


def _encode(array: Any) -> dict[str, Any]:
    return {"": array.tolist()}


def _decode(entry: dict[str, Any]) -> Any:
    return np.array(entry[""], dtype=float) if "" in entry else entry


def _key(*question: Any) -> str | None:
    """None if part of the question has no faithful description, so that it is never reused."""
    pieces: list[bytes] = []
    try:
        _describe(question, pieces.append)
    except TypeError:
        return None
    return hashlib.sha256(b"\x1f".join(pieces)).hexdigest()


def _describe(thing: Any, write: Callable[[bytes], None]) -> None:
    if isinstance(thing, np.ndarray) and thing.dtype != object:
        write(f"{thing.dtype.str}{thing.shape}".encode() + thing.tobytes())
    elif isinstance(thing, tuple | list):
        write(b"[%d" % len(thing))
        for item in thing:
            _describe(item, write)
    elif thing is None or isinstance(thing, str | int | float | np.generic):
        write(repr(thing).encode())
    elif isinstance(thing, Mapping):
        _describe(list(thing.items()), write)
    elif isinstance(thing, BaseModel):
        write(code_fingerprint(type(thing)).encode())
        _describe([list(thing), thing.__pydantic_private__], write)
    elif dataclasses.is_dataclass(thing):
        if type(thing).__hash__ not in (None, object.__hash__) and _is_plain(thing):
            write(repr(thing).encode())
        else:
            _describe([getattr(thing, field.name) for field in dataclasses.fields(thing)], write)
    else:
        raise TypeError(type(thing))


def _is_plain(thing: Any) -> bool:
    """Calendars, gates and windows hold no arrays, so their repr says everything."""
    return type(thing).__module__.startswith(__name__.rsplit(".", 2)[0] + ".market.")


@functools.cache
def code_fingerprint(kind: type) -> str:
    """Changes with the source of a class and its bases, so that an edit voids old answers."""
    digest = hashlib.sha256(kind.__qualname__.encode())
    for base in kind.__mro__[:-1]:
        file = getattr(sys.modules.get(base.__module__), "__file__", None)
        if file is None or not Path(file).is_file() or "<locals>" in base.__qualname__:
            return uuid.uuid4().hex  # made in a notebook or a function: trust this process only
        digest.update(Path(inspect.getfile(base)).read_bytes())
    return digest.hexdigest()
