"""Finding the class that a `type` key names."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from .mistakes import nearest
from .modules import import_own

_Kind = TypeVar("_Kind")


def find_class(
    name: object, base: type[_Kind], built_in: Mapping[str, type[_Kind]], folder: Path
) -> type[_Kind]:
    """A built-in class, or for `module:Class` a user's own, which is sought in `folder` first."""
    what = base.__name__.lower()
    if isinstance(name, str) and name in built_in:
        return built_in[name]
    module_name, colon, class_name = str(name).partition(":")
    if not (colon and module_name and class_name):
        raise InputError(
            f"unknown {what} {name}{nearest(name, built_in)} "
            f"Known: {', '.join(built_in)}, or my_module:MyClass for your own"
        )
    try:
        module = import_own(module_name.removesuffix(".py"), folder)
    except Exception as error:
        raise InputError(
            f"cannot import {module_name} from {folder} or the installed packages: "
            f"{type(error).__name__}: {error}"
        ) from error
    found = getattr(module, class_name, None)
    if found is None:
        raise InputError(f"{module_name} has no {class_name}{nearest(class_name, vars(module))}")
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{name} must be a subclass of stackbid.agents.{base.__name__}")
    return found
