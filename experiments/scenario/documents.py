"""Finding a scenario's text, and changing its keys before it is checked."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...agents import Bidder, Strategy
from ...market import Forecaster
from ..built_ins import built_in_file
from ..errors import InputError, nearest
from ..reading import parse_yaml, read_yaml
from ..reading.containers.files import expanded
from ..reading.containers.limits import YAML_DEPTH
from ..reading.frames import Frame
from .format_1 import in_format_1, is_of_format_1
from .mistakes import keys_of
from .own_code.instances import opened

Source = str | Path | Mapping[str, Any]
"""A scenario file, the name of a built-in scenario, or the scenario's keys themselves."""

_NAMED_SECTIONS = ("agents", "auctions", "coalitions", "rings", "series")


def open_document(source: Source) -> tuple[Mapping[str, Any], str, Path]:
    """The keys, a name for them, and the folder that their paths are relative to."""
    if isinstance(source, Mapping):
        return source, "scenario", Path.cwd()
    path = expanded(source)
    if not path.is_file():
        path = built_in_file(str(source), "neither a file nor a built-in scenario")
        return read_yaml(path), str(source), Path.cwd()
    document = in_format_1(read_yaml(path)) if is_of_format_1(path) else read_yaml(path)
    return document, path.stem, path.absolute().parent


def parse_overrides(settings: list[str]) -> dict[str, Any]:
    """`KEY=VALUE` texts, with each value read as YAML."""
    overrides = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not (equals and key.strip() and text.strip()):
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as days=14")
        overrides[key.strip()] = parse_yaml(text, f"--set {key.strip()}")
    return overrides


def _with_parts(node: Any, part: str, key: str) -> Any:
    """A Python object as the keys that it stands for, so that `part` can be changed."""
    if isinstance(node, Frame):
        return {"data": node}
    if isinstance(node, type | Bidder | Strategy | Forecaster):
        node = {"type": node}
    try:
        if isinstance(node, BaseModel):
            return opened(node)
        given = node.get("type") if isinstance(node, Mapping) else None
        if isinstance(given, BaseModel) and part in keys_of(type(given)):
            return {**opened(given), **node, "type": type(given)}
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    return list(node) if isinstance(node, tuple | np.ndarray | range) else node


def overridden(document: Any, key: str, value: Any) -> Any:
    """A copy with the dotted key set, or removed if the value is None.

    Only the path to the key is copied, so a YAML alias of what changes keeps the old value.
    """

    def changed(node: Any, parts: list[str], above: str) -> Any:
        part, here = parts[0], f"{above}.{parts[0]}".lstrip(".")
        node = _with_parts(node, part, key)
        if isinstance(node, list) and re.fullmatch(r"\d{1,9}", part) and int(part) < len(node):
            copy, index = list(node), int(part)
        elif isinstance(node, Mapping) or node is None:
            copy, index = dict(node or {}), part
            # Removing a key that is not set is harmless, unless one that is set was meant.
            typo = value is None and not parts[1:] and get_close_matches(part, copy, cutoff=0.85)
            entry = above in _NAMED_SECTIONS and (parts[1:] or value is None)
            if part not in copy and (typo or entry):
                raise InputError(f"{key}: the scenario has no {here}{nearest(part, copy)}")
            copy.setdefault(part, None)
        else:
            raise InputError(f"{key}: {above} has no part called {part}")
        target: Any = copy
        if parts[1:]:
            target[index] = changed(target[index], parts[1:], here)
        elif value is None:
            del target[index]
        else:
            target[index] = value
        return copy

    if key.count(".") >= YAML_DEPTH:
        raise InputError(f"{key[:40]}...: is nested deeper than the limit of {YAML_DEPTH} levels")
    return changed(document, key.split("."), "")
