"""The source of a user's class, as files that can be imported elsewhere.

A module is saved whole. A script or a notebook would run again if it were imported, so its class is
cut out with what it refers to. Either way the source is held against the class as it is in memory.
"""

import ast
import builtins
import hashlib
import inspect
import linecache
import symtable
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property, lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import BaseModel

from .importing import PACKAGE, File, files_as_held, is_library
from .instances import same

Code = Mapping[str, bytes]
"""Python files by their paths in a folder."""

cut_out: dict[str, Code] = {}
"""The modules made so far, by name, so that a result's keys can be run again in this process."""

_seen = WeakKeyDictionary[type, Mapping[str, File]]()


class NoSourceError(Exception):
    """Says why, as a clause."""


def remember(kind: type) -> None:
    """Its module's files as they are when it is first given. They may be gone when it is saved."""
    if kind not in _seen and _is_importable(kind):
        _seen[kind] = files_as_held(kind.__module__)


def source_of(kind: type) -> tuple[str, Code]:
    """The class's name as `module:Class`, and the files that it needs. A library needs none."""
    remember(kind)
    if kind in _seen:
        return f"{kind.__module__}:{kind.__name__}", checked(_seen[kind], kind)
    try:
        module = _Module(kind)
        name = f"saved_{hashlib.sha256(module.text.encode()).hexdigest()[:10]}"
        module.verify(name)
    except NoSourceError:
        raise
    except Exception as error:  # a class may be made in any way, and the run's results count more
        raise NoSourceError(f"its source does not stand alone ({error})") from error
    cut_out[name] = {f"{name}.py": module.text.encode(), **checked(module.files)}
    return f"{name}:{kind.__name__}", cut_out[name]


def checked(files: Mapping[str, File], kind: type | None = None) -> Code:
    """The files, unless the program has other code or constants than they do."""
    for base in kind.__mro__ if kind else ():
        if file := files.get(base.__module__):
            own = (f for f in _functions(base) if f.__code__.co_filename.endswith(file.path.name))
            if not {function.__code__ for function in own} <= _compiled(file.source):
                raise NoSourceError(f"{file.path.name} was edited after it was imported")
    for name, file in files.items():
        for path, written in _constants(file.source).items():
            value: Any = sys.modules.get(name)
            for part in path:
                value = getattr(value, part, written)
            if not same(value, written):
                raise NoSourceError(f"{'.'.join([name, *path])} is not what its file says")
    code = {file.relative.as_posix(): file.source for file in files.values()}
    for name in files:
        code |= cut_out.get(name, {})
    return code


def _is_importable(thing: Any) -> bool:
    home = getattr(thing, "__module__", None) or ""
    module = sys.modules.get(home)
    found = getattr(module, getattr(thing, "__name__", ""), None)
    return found is thing and home != "__main__" and _can_import(home)


def _can_import(name: str) -> bool:
    return _is_installed(name) or (name != "__main__" and name in files_as_held(name))


def _is_installed(name: str) -> bool:
    top = name.partition(".")[0]
    return top == PACKAGE or (top != "__main__" and is_library(top))


def _functions(thing: Any) -> Iterator[FunctionType]:
    """A function itself, or the methods of a class."""
    for member in vars(thing).values() if isinstance(thing, type) else [thing]:
        if isinstance(member, property | cached_property):
            member = member.fget if isinstance(member, property) else member.func
        if isinstance(member, FunctionType | classmethod | staticmethod) or member is thing:
            function = inspect.unwrap(getattr(member, "__func__", member))  # pyright: ignore[reportArgumentType]
            if isinstance(function, FunctionType) and not _is_installed(function.__module__ or ""):
                yield function


@lru_cache(maxsize=64)
def _compiled(source: bytes) -> frozenset[CodeType]:
    found = []
    with suppress(SyntaxError, ValueError):
        found.append(compile(source, "", "exec", dont_inherit=True))
    for code in found:
        found += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    return frozenset(found)


@lru_cache(maxsize=64)
def _constants(source: bytes) -> dict[tuple[str, ...], object]:
    """The numbers and texts that a module or its classes set once, and never again."""
    found: dict[tuple[str, ...], object] = {}
    with suppress(SyntaxError, ValueError):
        tree = ast.parse(source)
        stores = (n for n in ast.walk(tree) if isinstance(getattr(n, "ctx", None), ast.Store))
        counts = Counter(getattr(node, "id", getattr(node, "attr", "")) for node in stores)
        classes = [((node.name,), node) for node in tree.body if isinstance(node, ast.ClassDef)]
        for above, scope in [((), tree), *(one for one in classes if _is_ours(one[1]))]:
            for node in scope.body:
                target = getattr(node, "targets", [getattr(node, "target", None)])[0]
                if isinstance(target, ast.Name) and counts[target.id] == 1 and target.id[0] != "_":
                    with suppress(ValueError, TypeError, AttributeError):
                        value = ast.literal_eval(node.value)  # pyright: ignore[reportAttributeAccessIssue]
                        if isinstance(value, int | float | str | tuple):
                            found[(*above, target.id)] = value
    return found


def _is_ours(node: ast.ClassDef) -> bool:
    """An enumeration, a named tuple or a decorator makes something else of its constants."""
    bases = " ".join(map(ast.unparse, node.bases))
    return not (node.decorator_list or any(word in bases for word in ("Enum", "Flag", "Tuple")))


class _Module:
    """The text of a module that defines one class, and the user's files that it imports."""

    def __init__(self, kind: type) -> None:
        self.files: dict[str, File] = {}
        self._bound: dict[str, object] = {}
        self._defined: dict[str, object] = {}
        self._imports: list[str] = []
        self._parts: list[str] = []
        self._bind(kind.__name__, kind)
        self.text = (
            "\n\n\n".join(["\n".join(sorted({*self._imports})), *self._parts]).lstrip() + "\n"
        )

    def verify(self, name: str) -> None:
        """Defaults and class attributes were worked out earlier, perhaps from other values."""
        made: dict[str, Any] = {"__name__": name}
        exec(compile(self.text, name, "exec", dont_inherit=True), made)
        for key, thing in self._defined.items():
            if isinstance(thing, type) and issubclass(thing, BaseModel):
                made[key].model_rebuild(force=True, _types_namespace=made)  # quoted annotations
            if not same(_traits(thing), _traits(made[key])):
                raise NoSourceError(f"{key} is no longer what its source makes")

    def _bind(self, name: str, value: Any) -> None:
        if name in self._bound:
            if self._bound[name] is not value:
                raise NoSourceError(f"it uses two things called {name}")
            return
        self._bound[name] = value
        if isinstance(value, ModuleType) and _can_import(value.__name__):
            self._import(value.__name__, f"import {value.__name__}", value.__name__, name)
        elif found := _home(name, value):
            self._import(found[0], f"from {found[0]} import {found[1]}", found[1], name)
        elif isinstance(value, type) or (callable(value) and any(_functions(value))):
            self._define(name, value)
        else:
            self._parts.append(f"{name} = {self._literal(name, value)}")

    def _import(self, module: str, line: str, own_name: str, name: str) -> None:
        self._imports.append(line if name == own_name else f"{line} as {name}")
        if not _is_installed(module):
            self.files |= files_as_held(module)

    def _literal(self, name: str, value: Any) -> str:
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
            self._bind("numpy", np)
            items = self._literal(name, value.tolist())
            return f"numpy.array({items}, '{value.dtype}')" + "[()]" * (not value.ndim)
        if type(value) is float and not np.isfinite(value):
            return f"float('{value}')"
        if isinstance(value, list | tuple) and type(value) in (list, tuple):
            items = "".join(f"{self._literal(name, item)}, " for item in value).rstrip()
            return f"[{items}]" if type(value) is list else f"({items})"
        if type(value) is dict:
            pairs = (": ".join(self._literal(name, x) for x in pair) for pair in value.items())
            return "{" + ", ".join(pairs) + "}"
        if value is None or type(value) in (bool, int, float, str, bytes):
            return repr(value)
        raise NoSourceError(f"it uses {name}, which holds a {type(value).__name__}")

    def _define(self, name: str, thing: Any) -> None:
        if thing.__name__ == "<lambda>":
            raise NoSourceError(f"it uses {name}, which is a lambda; define it with def")
        if name != thing.__name__:
            self._bind(thing.__name__, thing)
            self._parts.append(f"{name} = {thing.__name__}")
            return
        self._defined[name], text = thing, _definition(thing)
        scope = dict(getattr(sys.modules.get(thing.__module__), "__dict__", {}))
        for function in _functions(thing):
            scope |= function.__globals__
        scope |= {base.__name__: base for base in getattr(thing, "__bases__", ())}
        for function in _functions(thing):
            cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
            scope |= {key: cell.cell_contents for key, cell in cells}
        for module in _imported_in(text):
            if not _is_installed(module) and module in sys.modules:
                self.files |= files_as_held(module)
        for used in sorted(_globals_in(symtable.symtable(text, name, "exec")) - {name}):
            if used in scope:
                self._bind(used, scope[used])
            elif not hasattr(builtins, used) and not used.startswith("__"):
                raise NoSourceError(f"it uses {used}, whose value is not known")
        for node in ast.walk(ast.parse(text)):  # `import a.b` binds only a
            path = ast.unparse(node) if isinstance(node, ast.Attribute) else ""
            root = path.partition(".")[0]
            if path in sys.modules and self._bound.get(root) is sys.modules.get(root, path):
                self._import(path, f"import {path}", path, path)
        self._parts.append(text)


def _home(name: str, value: Any) -> tuple[str, str] | None:
    """A module that has it, and its name there. Our public packages go before their insides."""
    public = [f"{PACKAGE}.{part}" for part in ("agents", "market", "physics")]
    if not (value is None or isinstance(value, str | int | float | tuple)):
        for module in (*public, "typing", "pydantic", "numpy", "pyomo.core"):
            if getattr(sys.modules.get(module), "__dict__", {}).get(name) is value:
                return module, name
    return (value.__module__, getattr(value, "__name__", "")) if _is_importable(value) else None


def _definition(thing: Any) -> str:
    """Found by its code, since `inspect` knows no class of a notebook."""
    codes = [function.__code__ for function in _functions(thing)]
    for code in codes:
        text = "".join(linecache.getlines(code.co_filename))
        for node in ast.walk(_parsed(text)):
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == thing.__name__:
                first = min(one.lineno for one in (node, *node.decorator_list))
                if first <= code.co_firstlineno <= (node.end_lineno or 0):
                    lines = "\n".join(text.split("\n")[first - 1 : node.end_lineno])
                    return ast.unparse(node) if node.col_offset else lines
    try:
        return textwrap.dedent(inspect.getsource(thing)).rstrip()
    except (OSError, TypeError):
        raise NoSourceError(f"Python has kept no source of {thing.__name__}") from None


@lru_cache(maxsize=16)
def _parsed(text: str) -> ast.Module:
    return ast.parse(text)


def _imported_in(text: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module or ""


def _globals_in(table: symtable.SymbolTable) -> set[str]:
    used = (one for one in table.get_symbols() if one.is_referenced())
    own = {one.get_name() for one in used if one.is_global() or table.get_type() == "class"}
    own -= {one.get_name() for one in table.get_symbols() if one.is_assigned() and one.is_local()}
    return own.union(*map(_globals_in, table.get_children()))


def _traits(thing: Any) -> object:
    """What two definitions of one source share. The bytecode differs where a closure is undone."""
    if isinstance(thing, CodeType):
        names = {*thing.co_names, *thing.co_freevars}
        return sorted(names), [_traits(constant) for constant in thing.co_consts[1:]]
    if isinstance(thing, np.ndarray):
        return thing.tolist()
    if isinstance(thing, BaseModel | Enum):  # its class has been made anew
        return repr(thing)
    if isinstance(thing, type):
        members = {k: v for k, v in vars(thing).items() if k[0] != "_" and k != "model_config"}
        members |= {
            k: one.default for k, one in getattr(thing, "__private_attributes__", {}).items()
        }
        members |= {k: one.default for k, one in getattr(thing, "model_fields", {}).items()}
        data = {k: _traits(v) for k, v in members.items() if not hasattr(v, "__get__")}
        return data, [base.__name__ for base in thing.__mro__], [*map(_traits, _functions(thing))]
    if callable(thing) and (function := next(_functions(thing), None)):
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        return _traits(function.__code__), [*map(_traits, defaults)]
    return thing
