"""What tells one study from another, so that their runs are never mixed."""

import hashlib
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...agents import Replay
from ..journal import code_version
from ..own_code import Code
from .tasks import Task

Identity = dict[str, str]
"""A digest for each thing that may differ, under the words that a message uses for it."""


def identify(kind: str, tasks: Sequence[Task], classes: Sequence[type], code: Code) -> Identity:
    """Where the files lie is no part of it, so a project may move between two attempts."""
    scenarios = [task.scenario for task in tasks]
    series = {id(one): one for scenario in scenarios for one in scenario.series.values()}
    digests = {key: hashlib.sha256(one.values.tobytes()).hexdigest() for key, one in series.items()}
    bidders = (agent.bidder for scenario in scenarios for agent in scenario.agents.values())
    replayed = dict.fromkeys(bidder.file for bidder in bidders if isinstance(bidder, Replay))
    data = [digests[id(one)] for scenario in scenarios for one in scenario.series.values()]
    return {
        "set of runs": _digest([kind, *((t.labels, t.scenario.seed, t.joint) for t in tasks)]),
        "scenario": _digest(_without_paths(scenario.as_document()) for scenario in scenarios),
        "data": _digest([*data, *map(_contents, replayed)]),
        "code of your own classes": _digest(
            [*((name, module.source) for name, module in code.items()), *_in_main(classes)]
        ),
        "version of stackbid or its libraries": code_version(),
    }


def _digest(things: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for thing in things:
        digest.update(json.dumps(thing, default=repr).encode() + b"\n")
    return digest.hexdigest()


def _contents(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


def _without_paths(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    return {
        key: _without_paths(value)
        for key, value in node.items()
        if not (key in ("file", "code_folder") and isinstance(value, str))
    }


def _in_main(classes: Sequence[type]) -> Iterator[Any]:
    """A class in a notebook has no file, and a script holds much else, so go by what it does."""
    seen: set[int] = set()
    for kind in classes:
        if kind.__module__ == "__main__":
            yield from _behaviour(kind, seen)


def _behaviour(thing: Any, seen: set[int]) -> Iterator[Any]:
    if thing is None or isinstance(thing, str | bytes | int | float):
        yield thing
    elif isinstance(thing, np.ndarray):
        yield thing.tolist()
    elif isinstance(thing, frozenset | set):
        yield sorted(map(repr, thing))
    elif id(thing) not in seen:
        if isinstance(thing, type | FunctionType):
            seen.add(id(thing))
        for part in _parts(thing, seen):
            yield from _behaviour(part, seen)


def _parts(thing: Any, seen: set[int]) -> Iterable[Any]:
    if isinstance(thing, tuple | list | dict):
        seen.add(id(thing))
        return [*thing, *thing.values()] if isinstance(thing, dict) else thing
    if isinstance(thing, CodeType):
        used = [vars(sys.modules["__main__"]).get(name) for name in thing.co_names]
        return [thing.co_code, *thing.co_consts, *thing.co_names, *used]
    if isinstance(thing, classmethod | staticmethod | property):
        return [thing.fget if isinstance(thing, property) else thing.__func__]
    if isinstance(thing, type | FunctionType) and thing.__module__ == "__main__":
        if isinstance(thing, FunctionType):
            return [thing.__code__, *(thing.__defaults__ or ())]
        machinery = ("__", "_abc", "model_") if issubclass(thing, BaseModel) else ("__", "_abc")
        return [
            member
            for name, member in vars(thing).items()
            if isinstance(member, FunctionType) or not name.startswith(machinery)
        ]
    return ()
