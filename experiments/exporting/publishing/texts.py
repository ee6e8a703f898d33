"""Results without paths, names of files, data given as text, and the messages of errors."""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import PureWindowsPath
from typing import Any, TypeVar

import pandas as pd

from ...results.contents import AnyResults, tables_of

_Results = TypeVar("_Results", bound=AnyResults)
_GONE = "withheld"

_ENDING = r"\.(?:csv|tsv|txt|dat|xls[xm]?|ods|parquet|zip|gz|json|ya?ml|py|ipynb|pkl|np[yz])"
_LETTER = r"""[^\s,;:'"()\[\]{}<>=]"""
_WORDS = r"""[^/\\\n,;:'"]"""  # a folder's name may have spaces
_ROOT = r"(?:~[\w.-]*|\.\.?)?/(?=\S)|[A-Za-z]:[/\\]|\\\\|[a-z]+://"
_PATH = re.compile(
    rf"(?<![\w/\\.)%€$£])(?:{_ROOT})(?:{_WORDS}*[/\\])*(?:{_WORDS}*?{_ENDING}\b|{_LETTER}*)"
    rf"|(?<!{_LETTER}){_LETTER}+{_ENDING}(?!\w|\.\w)",
    re.IGNORECASE,
)
_SOURCE_KEY = re.compile(r"^(file|code_folder|(series|agents)\..+\.file|series\..+\.data)$")
_PART_KEY = re.compile(r"^series\..+\.(column|sheet|where(\..+)?)$")
_PART_IN_TEXT = re.compile(r"""\b(column|sheet) (['"]).+?\2(?!\w)""")
_SOURCE_IN_TEXT = re.compile(r"""\b(file|data|code_folder)['"]?\s*[:=]""")


class Censor:
    """Gives each path a number, the same in all tables, so that variants stay apart."""

    def __init__(self) -> None:
        self._stand_ins: dict[str, str] = {}
        self._ours: set[str] = set()
        # A varied column or sheet goes only beside its key, since it may be called `mean` or `ok`.
        self._parts: dict[tuple[str, str], str] = {}

    def cleaned(self, results: _Results) -> _Results:
        tables = tables_of(results)
        self._ours |= {f"{name}.csv" for name in tables} | {"scenario.yaml", "summary.json"}
        parts = {field.name: getattr(results, field.name) for field in fields(results)}
        for table in tables.values():
            self._learn_from_table(table, results.summary.get("varied", ()))
        for name, part in parts.items():
            if isinstance(part, dict) and {"storage", "auctions"} <= part.keys():
                parts[name] = self._without_sources(part)
        return replace(results, **{name: self._clean(part) for name, part in parts.items()})

    def _learn_from_table(self, table: pd.DataFrame, varied: list[str]) -> None:
        for error in table["error"].unique() if "error" in table else ():
            if isinstance(error, str) and error:  # it may quote a cell, or a line of code
                self._stand_in(error, "error")
        for key in (key for key in varied if key in table):
            for value in table[key]:
                is_source = _SOURCE_KEY.search(key) or _SOURCE_IN_TEXT.search(str(value))
                if isinstance(value, str) and value and is_source:
                    self._stand_in(value)
                if isinstance(value, str) and value and (is_source or _PART_KEY.search(key)):
                    part = self._stand_ins.get(value) if is_source else None
                    number = len(self._parts) + 1
                    self._parts.setdefault((key, value), part or f"(part {number}, {_GONE})")

    def _without_sources(self, scenario: dict[str, Any]) -> dict[str, Any]:
        for path in (*scenario.get("copied_from", {}).values(), scenario.get("code_folder")):
            self._learn_path(path)
        kept = {k: v for k, v in scenario.items() if k not in ("copied_from", "code_folder")}
        series = {name: self._source(keys) for name, keys in kept.get("series", {}).items()}
        agents = {
            name: keys | {"file": self._learn_path(keys["file"])} if "file" in keys else keys
            for name, keys in kept["agents"].items()
        }
        return kept | {"series": series, "agents": agents}

    def _source(self, keys: Any) -> Any:
        """Without the names of columns and sheets too, which may be those of a customer."""
        if not isinstance(keys, dict):
            return keys
        if "file" in keys or "data" in keys:
            self._learn_path(keys.get("file"))
            return {"file": _GONE}
        return {name: self._source(part) for name, part in keys.items()}

    def _learn_path(self, path: object) -> str:
        if isinstance(path, str) and re.search(r"[/\\.]", path):
            self._stand_in(path)
            if (last := PureWindowsPath(path)).suffix:  # it knows both kinds of slash
                self._stand_ins.setdefault(last.name, self._stand_ins[path])
        return _GONE

    def _stand_in(self, text: str, kind: str = "source") -> str:
        if text in self._ours:
            return text
        number = len(set(self._stand_ins.values())) + 1
        return self._stand_ins.setdefault(text, f"({kind} {number}, {_GONE})")

    def _clean(self, value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            table = value.copy()
            for name in (name for name, column in value.items() if column.dtype.kind == "O"):
                texts = {text: self._under(name, text) for text in set(map(str, value[name]))}
                table[name] = [
                    texts[cell] if isinstance(cell, str) else self._clean(cell)
                    for cell in value[name]
                ]
            return table.rename(columns=self._clean)
        if isinstance(value, Mapping):
            return {self._clean(key): self._under(key, inner) for key, inner in self._items(value)}
        if isinstance(value, list | tuple):
            return [self._clean(inner) for inner in value]
        return self._text(value) if isinstance(value, str) else value

    def _under(self, key: Any, value: Any) -> Any:
        """What stands in a column or a mapping under this key."""
        if isinstance(value, str) and (key, value) in self._parts:
            return self._parts[key, value]
        return self._clean(value)

    def _items(self, mapping: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
        """A summary repeats the settings of variants, which may be a series' keys."""
        return [
            (key, self._stand_in(value))
            if _SOURCE_KEY.search(str(key)) and isinstance(value, str) and value != _GONE
            else (key, value)
            for key, value in mapping.items()
        ]

    def _text(self, text: str) -> str:
        if text in self._stand_ins:
            return self._stand_ins[text]
        for key, value in sorted(self._parts, key=lambda pair: len(pair[1]), reverse=True):
            text = text.replace(f"{key}={value}", f"{key}={self._parts[key, value]}")
        text = _PART_IN_TEXT.sub(rf"\1 ({_GONE})", text)
        inside = [known for known in self._stand_ins if known in text]
        for known in sorted(inside, key=len, reverse=True):
            if re.search(r"\w[/\\.: ]+\w", known):  # a single word may mean something else here
                text = text.replace(known, self._stand_ins[known])
        return _PATH.sub(lambda found: self._stand_in(found[0]), text)
