"""A user's own modules, imported as their files are now and not as they were earlier."""

import ast
import importlib
import os
import site
import sys
import sysconfig
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import cache_from_source, resolve_name
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

PACKAGE = __name__.partition(".")[0]
_LIBRARIES = tuple(
    folder + os.sep
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
    if folder not in (sys.prefix, sys.base_prefix)  # Windows lists these too
)


class File(NamedTuple):
    root: Path
    relative: Path
    source: bytes

    @property
    def path(self) -> Path:
        return self.root / self.relative

    @property
    def is_current(self) -> bool:
        return self.path.is_file() and self.path.read_bytes() == self.source


@dataclass
class _Seen:
    files: dict[str, File]  # its own, and all that it imports from beside it
    ours: bool  # we imported it, and the user's program did not
    spec: object = None  # a reload makes a new one
    outdated: bool = False


_seen: dict[tuple[str, Path | None], _Seen] = {}
_strays = defaultdict[Path, dict[str, File]](dict)
"""By folder, what its code imported in other ways: by name, or from a path that it added."""
_left_on_path: list[str] = []


def import_own(name: str, folder: Path) -> ModuleType:
    """The module, which is sought in `folder` first."""
    with reachable([folder]):
        try:
            _forget_edited_strays(folder.resolve())
            _refresh(_files_of([name], folder), name)
            _refresh(_files_behind(importlib.import_module(name)), name)
            return importlib.import_module(name)
        except SystemExit as error:
            raise ImportError(f"it calls sys.exit({error.code!r}) as it is imported") from error
        finally:
            for known, seen in _imported():
                seen.spec = seen.spec or sys.modules[known].__spec__
                _drop_bytecode(seen.files[known])


@contextmanager
def reachable(folders: Iterable[Path]) -> Iterator[None]:
    """Imports look in the folders first, and afterwards last, since any method may import."""
    entries, before = list(map(str, folders)), set(sys.modules)
    for name, seen in _imported():
        file = seen.files[name]
        rivals = [path.resolve() for e in entries if (path := Path(e, file.relative)).is_file()]
        if rivals and file.path.resolve() not in rivals:
            forget_module(name)
    sys.path[:0] = entries
    importlib.invalidate_caches()
    try:
        yield
    finally:
        for name in _own(sys.modules.keys() - before - {name for name, _ in _imported()}):
            for entry in entries:
                _strays[Path(entry).resolve()] |= _files_behind(sys.modules[name])
        for entry in [*entries, *_left_on_path]:
            with suppress(ValueError):
                sys.path.remove(entry)
        _left_on_path[:] = [entry for entry in entries or _left_on_path if entry not in sys.path]
        sys.path += _left_on_path


def forget_module(name: str) -> None:
    if seen := _seen.get((name, _path(name))):
        seen.spec, seen.ours = None, True
    package, _, child = name.rpartition(".")
    if sys.modules.pop(name, None) and package in sys.modules:
        vars(sys.modules[package]).pop(child, None)


def _imported() -> list[tuple[str, _Seen]]:
    names = dict.fromkeys(name for name, _ in _seen)
    return [(name, seen) for name in names if (seen := _seen.get((name, _path(name))))]


def _forget_edited_strays(folder: Path) -> None:
    """Nothing shows who uses one, so its neighbours and the folder's modules go with it."""
    strays = _strays[folder]
    roots = {file.root for file in strays.values() if not file.is_current}
    for name in [name for name, file in strays.items() if file.root in roots]:
        _drop_bytecode(file := strays.pop(name))
        if _path(name) == file.path.resolve():
            forget_module(name)
    for name, seen in _imported() if roots else ():
        seen.outdated |= seen.files[name].root.resolve() == folder


def _refresh(files: dict[str, File], wanted: str) -> None:
    """Python never looks at a file twice, so an edit would leave the old code at work."""
    order = {name: place for place, name in enumerate(sys.modules)}  # as their imports ended
    for name in sorted(files, key=lambda name: order.get(name, -1)):
        file, path = files[name], files[name].path.resolve()
        if name in sys.modules and _path(name) != path:
            if name == wanted or is_library(name):
                raise ImportError(f"the name {name} is taken by another module; rename {file.path}")
            forget_module(name)
        _drop_bytecode(file)
        module, seen = sys.modules.get(name), _seen.get((name, path))
        now = _Seen(_files_of([name], file.root), ours=not module)
        if module and seen and (seen.spec or module.__spec__) is module.__spec__:
            now.ours = seen.ours and not _in_main(module)
            for gone in seen.files.keys() - now.files.keys():
                if not seen.files[gone].path.exists():
                    forget_module(gone)
            if seen.outdated or seen.files != now.files:
                # A module that the program holds must stay the same object.
                forget_module(name) if now.ours else importlib.reload(module)
        _seen[name, path] = now


def _drop_bytecode(file: File) -> None:
    """It would outlive an edit that keeps the file's size and falls in the same second."""
    with suppress(OSError):
        Path(cache_from_source(str(file.path))).unlink()


def _in_main(module: ModuleType) -> bool:
    return any(value is module for value in vars(sys.modules["__main__"]).values())


def _path(name: str) -> Path | None:
    return (
        Path(file).resolve() if (file := getattr(sys.modules.get(name), "__file__", "")) else None
    )


def is_library(name: str) -> bool:
    """Whether it has been imported from Python itself or from the installed packages."""
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    is_installed = file.startswith(_LIBRARIES) or f"{os.sep}site-packages{os.sep}" in file
    top = name.partition(".")[0]
    home = getattr(sys.modules.get(top), "__file__", None)
    return is_installed or name in sys.builtin_module_names or bool(home and _has_record(top, home))


@cache
def _has_record(package: str, file: str) -> bool:
    """Whether it was installed into a folder of its own, as on many clusters."""
    path = Path(file)
    root = path.parent.parent if path.stem == "__init__" else path.parent
    return any(root.glob(f"{package}-*.dist-info"))


def files_as_imported(name: str) -> dict[str, File]:
    """A module's file and what it imports from beside it. Of a script, only what it imports."""
    seen = _seen.get((name, _path(name)))
    return seen.files if seen else _files_behind(sys.modules[name])


def files_as_held(name: str) -> dict[str, File]:
    """The same for a module that the program imported, which may now give way to a saved copy."""
    if (module := sys.modules.get(name)) is None:
        return {}
    seen = _seen.get((name, _path(name)))
    if seen and (seen.spec or module.__spec__) is module.__spec__:
        return seen.files
    files = _files_behind(module)
    for one in files.keys() & sys.modules.keys():
        if one == name or (one, _path(one)) not in _seen:
            own = _files_of([one], files[one].root)
            _seen[one, _path(one)] = _Seen(own, ours=False, spec=sys.modules[one].__spec__)
    return files


def strays_in(folder: Path) -> dict[str, File]:
    """Those of its modules that its code has imported by name."""
    found = _strays[folder.resolve()].items()
    return {name: file for name, file in found if file.root.resolve() == folder.resolve()}


def _files_behind(module: ModuleType) -> dict[str, File]:
    name = getattr(module, "__name__", "")  # a library may put anything among the modules
    path = Path(getattr(module, "__file__", None) or "").absolute()
    if is_library(name) or not path.is_file():
        path = None
    if name != "__main__":
        depth = name.count(".") + hasattr(module, "__path__")
        return _files_of([name], path.parents[depth]) if path and path.parents[depth:] else {}
    names = list(_imports(path.read_bytes(), "")) if path else []
    for value in list(vars(module).values()):  # a notebook has no file to read
        names.append(value.__name__ if isinstance(value, ModuleType) else _home_of(value))
    return _files_of(_own(names), path.parent if path else Path.cwd())


def _own(names: Iterable[str]) -> list[str]:
    return [name for name in names if not is_library(name.partition(".")[0])]


def _home_of(value: object) -> str:
    return str(getattr(value if callable(value) else type(value), "__module__", ""))


def _files_of(names: Iterable[str], root: Path) -> dict[str, File]:
    """Those of these modules that lie in `root`, and all that they import from there."""
    files, waiting = dict[str, File](), list(names)
    while waiting:
        name = waiting.pop()
        if name in files or name.partition(".")[0] in ("", "__main__", PACKAGE):
            continue
        stem, package = Path(*name.split(".")), name.rpartition(".")[0]
        waiting.append(package)
        for relative, home in ((stem / "__init__.py", name), (Path(f"{stem}.py"), package)):
            if name not in files and (root / relative).is_file():
                files[name] = File(root, relative, (root / relative).read_bytes())
                waiting += _own(_imports(files[name].source, home))
    return files


@lru_cache(maxsize=256)
def _imports(source: bytes, package: str) -> tuple[str, ...]:
    """Every name that an import statement may mean, even inside a function."""
    names: list[str] = []
    with suppress(SyntaxError, ValueError):  # importing it will say what is wrong
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    names += [f"{base}.{alias.name}" for alias in node.names]
    return tuple(names)
