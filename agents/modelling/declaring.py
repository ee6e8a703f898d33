"""How a class declares an ability: by marking one of its methods.

The fields of a bidder or a strategy are its keys in a scenario, and users name them as they
please. A hook that is found by its name could therefore hide a setting, or be hidden by one. A
mark takes no name: the method may be called anything. `abilities.py` lists the marks.

A built-in class names such a method with two leading underscores. Python then keeps it apart from
any helper or private attribute of a user's subclass.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache, update_wrapper
from inspect import get_annotations
from typing import Any, ClassVar, Concatenate, Generic, ParamSpec, TypeVar

from pydantic import BaseModel

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")
_Method = TypeVar("_Method", bound=Callable[..., Any])

# The marks are kept on the function as names, so that they reach a worker with a pickled class.
_MARKS = "__stackbid_marks__"

# A subclass that replaces only these has its parent's model, and so may keep its shortcuts.
_OUTSIDE_THE_MODEL = frozenset(
    {"figures", "warnings", "gate_mistake", "forecast_mistake", "series_mistakes", *dir(BaseModel)}
)


class Mark:
    """Something that a class says of itself, by using this as a decorator on one of its methods.

    Subclasses inherit it. A `shortcut` is the exception: it is true only of the model that it was
    written for, so a subclass that replaces any part of that model loses it.
    """

    def __init__(self, name: str, doc: str | None, shortcut: bool) -> None:
        self._name, self._shortcut, self.__doc__ = name, shortcut, doc

    def __call__(self, method: _Method) -> _Method:
        """Mark a method."""
        if not hasattr(method, "__code__"):
            raise TypeError(f"abilities.{self._name} marks a plain method, not {method!r}")
        setattr(method, _MARKS, (*getattr(method, _MARKS, ()), self._name))
        return method

    def declared_by(self, owner: object) -> bool:
        """Whether this bidder, strategy or pricer has it."""
        return self._method_of(owner) is not None

    def _method_of(self, owner: object) -> Callable[..., Any] | None:
        """The owner's marked method as a plain function, or None."""
        return _marked_method(type(owner), self._name, self._shortcut)


class Ability(Mark, Generic[_Arguments, _Answer]):
    """A question that the marked method answers. `default` answers for a class that has none."""

    def __init__(
        self, default: Callable[Concatenate[Any, _Arguments], _Answer], shortcut: bool = False
    ) -> None:
        super().__init__(default.__name__, default.__doc__, shortcut)
        self._default = default
        update_wrapper(self, default)

    def ask(self, owner: object, *args: _Arguments.args, **keys: _Arguments.kwargs) -> _Answer:
        """The answer of this bidder, strategy or pricer."""
        return (self._method_of(owner) or self._default)(owner, *args, **keys)


def shortcut(
    default: Callable[Concatenate[Any, _Arguments], _Answer],
) -> Ability[_Arguments, _Answer]:
    """An ability that holds only for the model that it was written for."""
    return Ability(default, shortcut=True)


def written_for(kind: type, method: str, subject: str) -> bool:
    """Whether `method` was written with `subject` in view, and not for a parent's version of it."""
    for ancestor in kind.__mro__:
        if method in vars(ancestor) or subject in vars(ancestor):
            return method in vars(ancestor)
    return False


@lru_cache(maxsize=256)
def has_own_field(kind: type, ancestor: type, name: str) -> bool:
    """Whether a subclass declares a field of this name itself, which may predate its ancestor's."""
    return any(
        name in get_annotations(added) for added in set(kind.__mro__) - set(ancestor.__mro__)
    )


def keep_own_member(kind: type, ancestor: type, name: str) -> None:
    """Let a new subclass keep a method or property that is named like a field of its ancestor.

    Pydantic would take it for that field's default. It then counts for `has_own_field`.
    """
    added = set(kind.__mro__) - set(ancestor.__mro__)
    is_declared = any(name in get_annotations(one) for one in added)
    if not is_declared and any(name in vars(one) for one in added):
        kind.__annotations__ = {**get_annotations(kind), name: ClassVar}


@lru_cache(maxsize=1024)
def _marked_method(kind: type, mark: str, is_shortcut: bool) -> Callable[..., Any] | None:
    """The nearest class's method with this mark. A public one may be overridden by its name."""
    for ancestor in kind.__mro__:
        marked = [name for name, marks in _marks_in(ancestor) if mark in marks]
        if len(marked) > 1:
            raise TypeError(f"{ancestor.__name__} marks {' and '.join(marked)} as {mark}; keep one")
        if marked and is_shortcut and _changes_model(kind, ancestor):
            return None
        if marked:
            is_private = marked[0].startswith("_")
            replacement = None if is_private else getattr(kind, marked[0], None)
            return replacement if callable(replacement) else vars(ancestor)[marked[0]]
    return None


def _marks_in(kind: type) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The name and the marks of each marked method that the class itself defines."""
    for name, member in vars(kind).items():
        if hasattr(type(member), "__code__") and hasattr(member, _MARKS):
            yield name, getattr(member, _MARKS)


def _changes_model(kind: type, ancestor: type) -> bool:
    """Whether a class that `kind` adds to its ancestor replaces a member or declares an ability."""
    for added in set(kind.__mro__) - set(ancestor.__mro__):
        names = (name for name in vars(added) if not name.startswith("__"))
        replaces = any(hasattr(ancestor, n) and n not in _OUTSIDE_THE_MODEL for n in names)
        if replaces or any(_marks_in(added)):
            return True
    return False
