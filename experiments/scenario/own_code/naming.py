"""The `type` under which a bidder, a strategy or a forecaster is saved, or why it cannot be."""

import sys
from typing import NamedTuple

from ....agents import BIDDERS, STRATEGIES, Bidder, Strategy
from ....market import Forecaster
from .class_source import Code, NoSourceError, checked, remember, source_of
from .importing import PACKAGE, files_as_imported
from .instances import is_its_fields, lost_in_keys, objects_in

Player = Bidder | Strategy | Forecaster
"""What a `type` names, and so what may be a user's own class."""

NOT_SAVED = "not saved, "
"""Begins a `type` that cannot be run again. The class and the reason follow."""

GIVEN = ""
"""The `type` of a user's class that was given as an object. It is named when it is saved."""


class Saved(NamedTuple):
    type: str
    code: Code


def built_in_name(kind: type) -> str | None:
    return next((n for n, one in (*BIDDERS.items(), *STRATEGIES.items()) if one is kind), None)


def type_of(given: Player | type) -> str:
    """For a class or an instance, as it is loaded."""
    kind = given if isinstance(given, type) else type(given)
    if not (isinstance(given, type) or is_its_fields(given)):
        return _not_saved(kind, "it holds more than its fields")
    if name := built_in_name(kind):
        return name
    remember(kind)
    return GIVEN


def is_object(name: str) -> bool:
    """Whether the class with this `type` was given, and not found by a name."""
    return name == GIVEN or name.startswith(NOT_SAVED)


def saved(name: str, settings: Player) -> Saved:
    kind = type(settings)
    is_stand_in = name and ":" not in name and not built_in_name(kind)  # as in an environment
    if is_stand_in or name.startswith(NOT_SAVED):
        return Saved(name, {})
    is_ours = kind.__module__.startswith(f"{PACKAGE}.") and not any(
        True for _ in objects_in(settings)
    )
    if not is_ours and (lost := lost_in_keys(settings)):
        return Saved(_not_saved(kind, f"no plain data can stand for its {', '.join(lost)}"), {})
    if known := built_in_name(kind):
        return Saved(known, {})
    module = name.partition(":")[0].removesuffix(".py")
    try:
        if module == "__main__" or module not in sys.modules:
            return Saved(*source_of(kind))
        # The module that was named may only pass the class on.
        homes = [module, *(base.__module__ for base in kind.__mro__)]
        files = {n: f for h in homes if h in sys.modules for n, f in files_as_imported(h).items()}
        return Saved(name, checked(files, kind))
    except NoSourceError as error:
        return Saved(_not_saved(kind, str(error)), {})


def _not_saved(kind: type, reason: str) -> str:
    return f"{NOT_SAVED}{kind.__name__}: {reason}"
