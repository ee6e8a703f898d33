"""A user's own bidders and strategies, as source that can travel to a worker."""

import ast
import os
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType

from .errors import InputError
from .scenario import Scenario

_PACKAGE = __name__.partition(".")[0]


@dataclass(frozen=True)
class Module:
    path: str
    source: bytes
    is_package: bool


Code = dict[str, Module]


def own_classes(scenarios: Iterable[Scenario]) -> list[type]:
    """The classes from outside this package, and their bases, in a fixed order."""
    used: dict[type, None] = {}
    for scenario in scenarios:
        for one in (*scenario.agents.values(), *scenario.coalitions.values()):
            used[type(one.strategy.strategy)] = None
        used |= {type(agent.bidder): None for agent in scenario.agents.values()}
    bases = dict.fromkeys(base for kind in used for base in kind.__mro__)
    ours = (_PACKAGE, "pydantic", "abc", "typing", "builtins")
    return [base for base in bases if base.__module__.partition(".")[0] not in ours]


def gather(classes: Iterable[type]) -> Code:
    """The modules of these classes and whatever they import from beside them.

    Installed packages stay behind, since a worker has them too.
    """
    code: Code = {}
    for kind in classes:
        name = kind.__module__
        module = sys.modules.get(name)
        if name == "__main__" or not (file := getattr(module, "__file__", None)):
            continue
        if vars(module).get(kind.__qualname__, kind) is not kind:
            raise InputError(f"{name}: the study uses two modules of this name; rename one")
        if not is_installed(path := Path(file).absolute()):
            _add(name, path.parents[name.count(".") + (path.stem == "__init__")], code)
    _travelled.present |= code
    return code


def is_installed(path: Path) -> bool:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(path.is_relative_to(folder) for folder in folders)


def _add(name: str, root: Path, code: Code) -> None:
    if name in code or name.partition(".")[0] == _PACKAGE:
        return
    stem = root.joinpath(*name.split("."))
    path = next((p for p in (stem / "__init__.py", Path(f"{stem}.py")) if p.is_file()), None)
    if path is None:
        return
    code[name] = module = Module(str(path), path.read_bytes(), path.stem == "__init__")
    above = name
    while above := above.rpartition(".")[0]:
        _add(above, root, code)
        code.setdefault(above, Module(str(root.joinpath(*above.split("."))), b"", True))
    for imported in _imports(module, name if module.is_package else name.rpartition(".")[0]):
        _add(imported, root, code)


def _imports(module: Module, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(module.source, module.path)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{module.path}: is not valid Python ({error})") from error
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(package and package.split(".")):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


class _Travelled(MetaPathFinder, Loader):
    """Imports from the source that came with a task."""

    def __init__(self) -> None:
        self.code: Code = {}
        self.present: Code = {}  # a forked worker inherits these, already imported

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        if module := self.code.get(fullname):
            return ModuleSpec(fullname, self, is_package=module.is_package)
        return None

    def exec_module(self, module: ModuleType) -> None:
        found = self.code[module.__name__]
        if os.access(found.path, os.R_OK):
            module.__file__ = found.path
        exec(compile(found.source, found.path, "exec"), vars(module))


_travelled = _Travelled()


def install(code: Code) -> None:
    """Make the modules importable in a worker, in place of any from an earlier study."""
    if any(_travelled.present.get(name) != module for name, module in code.items()):
        for name in code:
            sys.modules.pop(name, None)
    _travelled.code = code
    _travelled.present |= code
    if code and _travelled not in sys.meta_path:
        sys.meta_path.insert(0, _travelled)
