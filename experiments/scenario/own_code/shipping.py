"""A user's own bidders, strategies and forecasters, and how they reach a worker."""

import sys
from abc import ABC
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial, reduce
from importlib import import_module
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any, Generic, Protocol

import cloudpickle

from ....agents import Bidder, Strategy
from ....agents.modelling.solving.cache import fingerprint
from ...errors import InputError
from .importing import PACKAGE, File, files_as_imported
from .instances import objects_in
from .naming import NOT_SAVED, Player, is_object

Files = Mapping[str, File]
Values = Mapping[tuple[str, ...], bytes]
"""Pickled values by where they stand: (module, name), or (module, class, name)."""

# Not told by their modules, since a class that a user makes by calling `type` claims to be abc's.
_FOUNDATIONS = {*Bidder.__mro__, *Strategy.__mro__, ABC, Generic}


class Cast(Protocol):
    """A scenario, as far as its code is concerned."""

    @property
    def players(self) -> list[tuple[str, Player]]: ...


def own_classes(scenario: Cast) -> list[Any]:
    """The classes from outside this package, their bases, and the code of the objects it holds."""
    bases = dict.fromkeys(base for _, thing in scenario.players for base in type(thing).__mro__)
    own = [
        base
        for base in bases
        if base not in _FOUNDATIONS and base.__module__.partition(".")[0] != PACKAGE
    ]
    return own + [code for thing in own_objects(scenario) for code in _code_of(thing)]


def own_objects(scenario: Cast) -> list[object]:
    """What no key describes, such as a trained policy, and so may have changed unseen."""
    found = [thing for name, thing in scenario.players if name.startswith(NOT_SAVED)]
    return found + list(objects_in([thing for _, thing in scenario.players]))


def _code_of(thing: object) -> Iterator[Any]:
    yield thing if isinstance(thing, FunctionType | type) else type(thing)
    if isinstance(thing, partial | MethodType):
        yield from _code_of(thing.func if isinstance(thing, partial) else thing.__self__)


def own_files(classes: Iterable[type]) -> Files:
    """Their modules and what those import from beside them, but no installed package."""
    names = sorted({kind.__module__ for kind in classes} & sys.modules.keys())
    return {name: file for one in names for name, file in files_as_imported(one).items()}


def check_unambiguous(scenarios: Iterable[Cast]) -> None:
    """A worker finds a class that was named by its module. One that was given travels whole."""
    named = {type(x) for one in scenarios for name, x in one.players if not is_object(name)}
    for kind in {base for one in named for base in one.__mro__} - _FOUNDATIONS:
        module = sys.modules.get(name := kind.__module__)
        if name != "__main__" and not (module and getattr(module, kind.__name__, kind) is kind):
            raise InputError(
                f"{name}: two modules of this name are in use; rename one, "
                "or load the scenario again if the module has been edited"
            )


def shed_surroundings(classes: Iterable[Any]) -> None:
    """Pydantic keeps the variables of a function that defines a class, and they would travel."""
    for kind in classes:
        if getattr(kind, "__pydantic_parent_namespace__", None):
            kind.model_rebuild()  # their only use
            kind.__pydantic_parent_namespace__ = None


def source_digest(files: Files) -> str:
    """If it differs, the code has changed. If it is the same, the code may still have."""
    return fingerprint(sorted((name, file.source.hex()) for name, file in files.items()))


def folders_of(files: Files, spare: Path) -> list[Path]:
    """Where the files can be imported from: their own folders, or else a copy in `spare`."""
    with suppress(OSError):
        if all(file.is_current for file in files.values()):
            return list(dict.fromkeys(file.root for file in files.values()))
    for file in files.values():
        (spare / file.relative).parent.mkdir(parents=True, exist_ok=True)
        (spare / file.relative).write_bytes(file.source)
    return [spare]


def values_in(modules: Iterable[str]) -> Values:
    """The globals and class attributes as they are now, since a program may have set them."""
    values = {}
    for module in filter(sys.modules.__contains__, modules):
        for place, value in _members(module):
            with suppress(Exception):  # such as a lock, which the import makes anew
                if not _comes_with_the_source(place[-1], value, module):
                    values[place] = cloudpickle.dumps(value)
    return values


def adopt(values: Values) -> None:
    """Set those that differ from what importing the modules makes here."""
    modules = {}
    for name in dict.fromkeys(place[0] for place in values):
        with suppress(ImportError):  # a script also imports what no run needs
            modules[name] = import_module(name)
    here = values_in(modules)
    for (module, *path), pickled in values.items():
        if module in modules and here.get((module, *path)) != pickled:
            owner = reduce(getattr, path[:-1], modules[module])
            setattr(owner, path[-1], cloudpickle.loads(pickled))


def _members(module: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    for name, value in list(vars(sys.modules[module]).items()):
        yield (module, name), value
        if isinstance(value, type) and value.__module__ == module:
            yield from (((module, name, key), member) for key, member in vars(value).items())


def _comes_with_the_source(name: str, value: Any, module: str) -> bool:
    """Such a function would travel with its own copy of the module's globals."""
    nameless = isinstance(value, FunctionType) and "<" in value.__qualname__
    wrapped = isinstance(value, property | classmethod | staticmethod | cached_property)
    return wrapped or name[0] == name[-1] == "_" or (nameless and value.__module__ == module)
