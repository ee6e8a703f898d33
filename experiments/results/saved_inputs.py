"""The folder `inputs`, with which a saved scenario repeats its run wherever it is moved."""

import os
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from ...agents import abilities
from ..scenario import Scenario
from ..scenario.copies import Copy, copy_of_text
from ..scenario.own_code.naming import NOT_SAVED
from .folders import link
from .received import is_inside

INPUTS = "inputs"
_CODE = f"{INPUTS}/code"
Document = dict[str, Any]


class SavedInputs:
    """Writes each input once. Folders inside the first get links to it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._written: dict[str, bytes] = {}
        self._copies: dict[str, Copy] = {}

    def add(self, scenario: Scenario, inner: Path | None = None) -> Document:
        """Save what the scenario needs, and return its keys with paths that lead there."""
        document, files = scenario.as_document(), dict[str, bytes]()
        earlier, origins = document.pop("copied_from", {}), {}
        readers = [(keys, "file") for keys in _series_in(document)]
        for name, agent in scenario.agents.items():
            if setting := abilities.bid_file.ask(agent.bidder):
                readers.append((document["agents"][name], setting))
        for keys, setting in readers:
            if text := keys.get("data"):
                copy = self._copies[text] = self._copies.get(text) or copy_of_text(text)
            elif (copy := scenario.copies.get(keys.get(setting, ""))) is None:
                continue
            home = f"{INPUTS}/{copy.digest}"
            files |= {f"{home}/{name}": contents for name, contents in copy.files.items()}
            path = f"{home}/{next(iter(copy.files)) if len(copy.files) == 1 else '*'}"
            if not text and (path in earlier or not keys[setting].endswith(path)):
                origins[path] = earlier.get(path, keys[setting])
            rest = {key: value for key, value in keys.items() if key not in (setting, "data")}
            keys.clear()
            keys.update({"type": rest["type"]} if "type" in rest else {}, **{setting: path}, **rest)
        if code := scenario.code():
            files |= {f"{_CODE}/{name}": source for name, source in code.items()}
            origin = document.pop("code_folder", None)
            if origin and (_CODE in earlier or not origin.endswith(_CODE)):
                origins[_CODE] = earlier.get(_CODE, origin)
            document["code_folder"] = _CODE
        for name, contents in files.items():
            self._write(name, contents, inner)
        return document | ({"copied_from": origins} if origins else {})

    def _write(self, name: str, contents: bytes, inner: Path | None) -> None:
        if name not in self._written:
            self._written[name] = contents
            _write(self._folder / name, contents)
        if inner and self._written[name] == contents:
            link(self._folder / name, inner / name)
        elif inner:
            _write(inner / name, contents)


def _write(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents)


def _series_in(document: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for keys in document.get("series", {}).values():
        parts = keys.values() if "dual_price" in keys else ()
        yield from (keys, *(part for part in parts if isinstance(part, dict)))


def anchored(document: Document, folder: Path) -> Document:
    """With the paths into a folder's inputs made absolute, so that it runs from anywhere."""
    document = deepcopy(document)
    places = [(keys, "file") for keys in (*_series_in(document), *document["agents"].values())]
    for keys, key in (*places, (document, "code_folder")):
        path = keys.get(key)
        if not (isinstance(path, str) and path.startswith(f"{INPUTS}/")):
            continue
        saved = Path(os.path.realpath(folder), path)
        place = saved.parent if saved.name == "*" else saved
        if not is_inside(place, folder) or place.exists():  # what lies outside is not looked for
            keys[key] = str(saved)
    return document


def unsaved_in(document: Mapping[str, Any]) -> list[str]:
    """A warning for each bidder, strategy and forecaster that the folder does not hold."""
    return [
        f"this folder cannot repeat its run by itself: the {what} of {name} was {kind}"
        for section in ("agents", "coalitions")
        for name, keys in document.get(section, {}).items()
        for what, kind in _types_in(keys)
        if kind.startswith(NOT_SAVED)
    ]


def _types_in(keys: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each `type` among the keys of an agent or a coalition, after what it names."""
    yield "bidder", keys.get("type", "")
    yield "strategy", keys["strategy"]["type"]
    for forecast in keys.get("forecasts", {}).values():
        if "forecaster" in forecast:
            yield "forecaster", forecast["forecaster"]["type"]
