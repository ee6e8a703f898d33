"""YAML without its surprises: only true and false are booleans, and dates stay text."""

import re
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple, NoReturn

import yaml

from ...errors import InputError
from ..spelling.cells import quoted
from . import limits
from .files import decode, read_bytes

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_INTEGER = re.compile(rf"[-+]?{_DIGITS}")
_FLOAT = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.inf|\.nan", re.IGNORECASE)
# Text copied from a web page has no-break spaces, which YAML takes for letters.
_PASTED_SPACE = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)
_STANDARD = "tag:yaml.org,2002:"
_HINTS = {
    "'\\t'": "indent with spaces, not tabs",
    "escape": "write a path with / or between single quotes",
    "mapping values are not allowed": "check the indentation, and quote text that holds ': '",
    "alphabetic or numeric character": "quote text that starts with * or &",
}


def read_yaml(path: Path) -> dict[str, object]:
    """The settings in a file."""
    text = decode(read_bytes(path, limits.YAML_BYTES), path)
    document = parse_yaml(_PASTED_SPACE.sub(lambda m: " " * len(m[0]), text), str(path))
    if not isinstance(document, dict):
        fault = "is empty" if document is None else "must hold settings, as lines of `key: value`"
        raise InputError(f"{path}: {fault}")
    return document


def parse_yaml(text: str, where: str) -> object:
    """The value that a text spells, with all keys as text. `where` opens each message."""
    if len(text) > limits.YAML_BYTES:
        raise InputError(f"{where}: is over the limit of {limits.YAML_BYTES // limits.MEGABYTE} MB")
    try:
        return _Builder(yaml.parse(text, Loader=yaml.SafeLoader), where).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_mistake(error, where)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{where}, line {line}: holds a control character") from None
    except InputError:
        raise
    except (ValueError, OverflowError):
        # PyYAML does not check the range of an escape such as \U99999999.
        raise InputError(f"{where}: holds an escape that is no character") from None


class _Anchored(NamedTuple):
    value: object
    size: int
    height: int


class _Builder:
    """Builds values from the parser's events, so that a limit stops it before the work is done."""

    def __init__(self, events: Iterator[yaml.Event], where: str) -> None:
        self._events = events
        self._where = where
        self._anchors: dict[str, _Anchored] = {}
        self._size = 0
        self._deepest = 0
        self._duplicates: list[str] = []

    def document(self) -> object:
        values = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                values.append(self._value(next(self._events), 1))
                if len(values) > 1 and values.pop() is not None:
                    self._refuse(event, "a second document starts here; keep one to a file")
        if self._duplicates:
            raise InputError(*self._duplicates)
        return values[0] if values else None

    def _value(self, event: yaml.Event, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            anchored = self._anchors.get(event.anchor or "")
            if anchored is None:
                self._refuse(
                    event, f"no finished value above is marked &{event.anchor}; quote a plain *"
                )
            self._count(event, anchored.size, depth + anchored.height)
            # A copy, so that changing a setting in one place leaves the others alone.
            return deepcopy(anchored.value)
        size, deepest = self._size, self._deepest
        self._deepest = 0
        self._count(event, 1, depth)
        tag = getattr(event, "tag", None)
        if tag and tag.removeprefix(_STANDARD) not in ("str", "int", "float", "map", "seq"):
            self._refuse(event, f"the tag {quoted(tag)} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            is_text = tag == _STANDARD + "str" if tag else event.style is not None
            value = self._text(event) if is_text else _scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._children()]
        else:
            value = self._mapping(depth)
        if anchor := getattr(event, "anchor", None):
            self._anchors[anchor] = _Anchored(value, self._size - size, self._deepest - depth)
        self._deepest = max(self._deepest, deepest)
        return value

    def _mapping(self, depth: int) -> dict[str, object]:
        own: dict[str, object] = {}
        merged: dict[str, object] = {}
        lines: dict[str, int] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                self._refuse(event, "a key must be a plain name")
            key, value = self._text(event), self._value(next(self._events), depth + 1)
            if key in lines:
                self._duplicates.append(
                    f"{self._where}, line {_line(event)}: the key {quoted(key)} is duplicated; "
                    f"it is already on line {lines[key]}"
                )
            lines.setdefault(key, _line(event))
            if key != "<<" or event.style is not None:
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    self._refuse(event, "<< needs settings to merge, as in `<<: *defaults`")
                merged |= {name: item for name, item in source.items() if name not in merged}
        return merged | own

    def _text(self, event: yaml.ScalarEvent) -> str:
        # JSON writes a character beyond U+FFFF as two escapes; half of a pair raises here.
        return event.value.encode("utf-16", "surrogatepass").decode("utf-16")

    def _children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _count(self, event: yaml.Event, size: int, depth: int) -> None:
        self._size += size
        self._deepest = max(self._deepest, depth)
        if depth > limits.YAML_DEPTH:
            self._refuse(event, f"is nested deeper than the limit of {limits.YAML_DEPTH} levels")
        if self._size > limits.YAML_VALUES:
            self._refuse(
                event, f"passes the limit of {limits.YAML_VALUES:,} values, aliases included"
            )

    def _refuse(self, event: yaml.Event, fault: str) -> NoReturn:
        raise InputError(f"{self._where}, line {_line(event)}: {fault}")


def _scalar(text: str) -> object:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if len(text) > 100:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _NOT_FINITE.fullmatch(text) else text


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


def _syntax_mistake(error: yaml.MarkedYAMLError, where: str) -> str:
    problem = error.problem or "is not valid YAML"
    line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
    context = ""
    if error.context and error.context_mark:
        context = f" ({error.context} from line {error.context_mark.line + 1})"
    hint = next((f"; {hint}" for sign, hint in _HINTS.items() if sign in problem), "")
    return f"{where}{line}: {problem}{context}{hint}"
