"""Finding the class that a `type` key names."""

import atexit
import reprlib
import shutil
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from tempfile import mkdtemp
from typing import TypeVar

from ...errors import InputError
from ..mistakes import nearest
from .class_source import cut_out
from .importing import import_own
from .naming import NOT_SAVED

_Kind = TypeVar("_Kind")


def find_class(
    name: object, base: type[_Kind], built_in: Mapping[str, type[_Kind]], folder: Path
) -> type[_Kind]:
    """That of an object, a built-in one, or `module:Class`, which is sought in `folder` first."""
    what = base.__name__.lower()
    public_name = ".".join([*base.__module__.split(".")[:2], base.__name__])
    if not isinstance(name, str):
        kind = name if isinstance(name, type) else type(name)
        if issubclass(kind, base):
            return kind
        raise InputError(
            f"must be the name of a {what}, a subclass of {public_name} or an "
            f"instance of one, not {reprlib.repr(name)}"
        )
    if name in built_in:
        return built_in[name]
    if name.startswith(NOT_SAVED):
        raise InputError(f"was {name}. Give it again from Python, in `overrides`")
    module_name, colon, class_name = str(name).partition(":")
    if not (colon and module_name and class_name):
        known = f"Known: {', '.join(built_in)}, or" if built_in else "Write"
        raise InputError(
            f"unknown {what} {name}{nearest(name, built_in)} {known} my_module:MyClass for your own"
        )
    if module_name in cut_out and not (folder / f"{module_name}.py").is_file():
        folder = _written(module_name)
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
        raise InputError(f"{name} must be a subclass of {public_name}")
    return found


@cache
def _written(module: str) -> Path:
    """A folder with a class that was cut out of a script or a notebook in this process."""
    folder = Path(mkdtemp(prefix="stackbid-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (folder / f"{module}.py").write_bytes(cut_out[module][f"{module}.py"])
    return folder
