"""Finding the class that a `type` key names."""

import importlib
import sys
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from ..errors import InputError
from .mistakes import nearest

_Kind = TypeVar("_Kind")
_loaded: dict[str, tuple[Path, bytes]] = {}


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
        module = _import(module_name.removesuffix(".py"), folder)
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


def _import(name: str, folder: Path) -> ModuleType:
    """A file in `folder` is read again when it changes, or when another folder has its name."""
    path = folder / f"{name}.py"
    sys.path.insert(0, str(folder))
    try:
        if name == "__main__" or not path.is_file():
            importlib.invalidate_caches()
            return importlib.import_module(name)
        version = (path, path.read_bytes())
        if name in sys.modules and name not in _loaded:
            if Path(getattr(sys.modules[name], "__file__", None) or "").resolve() != path.resolve():
                raise ImportError(f"the name {name} is taken by another module; rename {path.name}")
        elif _loaded.get(name) != version or name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(path)
            _loaded[name] = (path, b"")  # so that a failed import is tried again
            exec(compile(version[1], path, "exec"), vars(module))  # skips stale bytecode
            _loaded[name] = version
        return sys.modules[name]
    finally:
        sys.path.remove(str(folder))
