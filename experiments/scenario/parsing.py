"""From a scenario's keys to its settings, one entry at a time, so no mistake hides another."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from ...agents import BIDDERS, STRATEGIES, Bidder, Replay, Strategy
from ...market import Auction
from ...physics import Investment, Storage
from ...physics.settings import Name, Settings
from ..reading import FileSeries
from ..reading.files import expanded
from .classes import find_class
from .mistakes import Mistakes, keys_of, nearest
from .scenario import Agent, Coalition, NamedStrategy
from .schema import (
    ConstantSeries,
    DualPriceSeries,
    Enrolment,
    General,
    Group,
    Period,
    SeriesSource,
    SyntheticSeries,
)

_Entry = TypeVar("_Entry")
_Keys = TypeVar("_Keys", bound=Settings)
SECTIONS = ("storage", "investment", "series", "auctions", "agents", "coalitions", "rings")
_SERIES = {"file": FileSeries, "constant": ConstantSeries, "synthetic": SyntheticSeries}
_NAME = TypeAdapter(Name)


def parse_strategy(
    data: object, key: str, folder: Path, mistakes: Mistakes
) -> NamedStrategy | None:
    """From `{type: shade, factor: 0.8}`, or from a bare type."""
    keys = dict(data) if isinstance(data, Mapping) else {"type": data}
    if (name := keys.pop("type", None)) is None:
        mistakes.add(f"{key}.type", f"is missing. Known: {', '.join(STRATEGIES)}")
        return None
    with mistakes.under(key):
        kind = find_class(name, Strategy, STRATEGIES, folder)
        if (strategy := mistakes.parse(kind, keys, key, ["type"])) is not None:
            return NamedStrategy(str(name), strategy)
    return None


class Draft:
    """A scenario's settings. An entry with a mistake of its own is None, but keeps its name."""

    def __init__(self, document: Mapping[str, Any], folder: Path, mistakes: Mistakes) -> None:
        self._document, self._folder, self._mistakes = document, folder, mistakes
        known = [*keys_of(Period), *keys_of(General), *SECTIONS]
        for key in document:
            if key not in known:
                mistakes.add(str(key), f"unknown key{nearest(key, known)}")
        self.period = self._part(Period, document, "")
        general = self._part(General, document, "") or General()
        self._code = Path(self._path(general.code_folder or "."))
        self.storage = self._section(Storage, "storage", needed=True)
        self.investment = self._section(Investment, "investment", needed=False)
        self.sources = self._named("series", self._series)
        self.auctions = self._named("auctions", lambda d, k: mistakes.parse(Auction, d, k), True)
        self.agents = self._named("agents", self._agent, True)
        self.coalitions = self._named("coalitions", self._coalition)
        for member in (m for group in self.coalitions.values() if group for m in group.members):
            if agent := self.agents.get(member):
                self.agents[member] = agent.in_company(self.sources)
        self.rings = self._named("rings", lambda d, k: mistakes.parse(Group, d, k))
        self.general = general.model_copy(
            update={"code_folder": str(self._code) if self._uses_own_code() else None}
        )

    def _uses_own_code(self) -> bool:
        agents = list(filter(None, self.agents.values()))
        types = [one.strategy.type for one in (*agents, *filter(None, self.coalitions.values()))]
        return any(":" in name for name in types + [agent.enrolment.type for agent in agents])

    def _path(self, text: str) -> str:
        """Absolute, and with no `..` left, which would stop meaning the same beyond a link."""
        return os.path.realpath(self._folder / expanded(text))

    def _part(self, model: type[_Keys], data: Mapping[str, Any], key: str) -> _Keys | None:
        own = {name: data[name] for name in keys_of(model) if name in data}
        return self._mistakes.parse(model, own, key)

    def _section(self, model: type[_Keys], key: str, needed: bool) -> _Keys | None:
        if self._document.get(key) is not None:
            return self._mistakes.parse(model, self._document[key], key)
        if needed:
            self._mistakes.add(key, "is missing")
        return None

    def _named(
        self, section: str, parse: Callable[[Any, str], _Entry | None], needed: bool = False
    ) -> dict[str, _Entry | None]:
        entries, parsed = self._document.get(section) or {}, {}
        if not isinstance(entries, Mapping):
            self._mistakes.add(section, "must be a mapping of names to their settings")
            return {}
        if needed and not entries:
            self._mistakes.add(section, "is missing; a scenario needs at least one")
        for name, data in entries.items():
            key = f"{section}.{name}"
            try:
                _NAME.validate_python(str(name))
            except ValidationError as error:
                self._mistakes.add(key, error.errors()[0]["msg"].removeprefix("Value error, "))
            if not isinstance(data, Mapping):
                self._mistakes.add(key, "must be a mapping of keys to values")
            parsed[str(name)] = parse(data, key) if isinstance(data, Mapping) else None
        return parsed

    def _series(self, data: Mapping[str, Any], key: str) -> SeriesSource | None:
        if "dual_price" not in data:
            return self._plain_series(data, key)
        nested = [name for name in keys_of(DualPriceSeries)[1:] if name in data]
        parts = {name: self._plain_series(data[name], f"{key}.{name}") for name in nested}
        if not all(parts.values()):
            return None
        return self._mistakes.parse(DualPriceSeries, {**data, **parts}, key)

    def _plain_series(self, data: object, key: str) -> Any:
        keys = dict(data) if isinstance(data, Mapping) else {}
        kinds = [kind for kind in _SERIES if kind in keys]
        if len(kinds) != 1:
            hints = (nearest(name, _SERIES) for name in keys if not kinds)
            hint = next((hint for hint in hints if hint != "."), "")
            self._mistakes.add(key, f"needs exactly one of file, constant and synthetic{hint}")
            return None
        if keys.get("synthetic") is True:
            keys["synthetic"] = key.rpartition(".")[2]
        if isinstance(keys.get("file"), str | Path) and keys["file"]:
            keys["file"] = self._path(str(keys["file"]))
        return self._mistakes.parse(_SERIES[kinds[0]], keys, key)

    def _strategy(self, data: Mapping[str, Any], key: str) -> NamedStrategy | None:
        strategy = data.get("strategy", "truthful")
        return parse_strategy(strategy, f"{key}.strategy", self._code, self._mistakes)

    def _agent(self, data: Mapping[str, Any], key: str) -> Agent | None:
        common = [*keys_of(Enrolment), "strategy"]
        enrolment, strategy = self._part(Enrolment, data, key), self._strategy(data, key)
        own = {name: value for name, value in data.items() if name not in common}
        if not isinstance(data.get("type"), str):
            return None
        with self._mistakes.under(f"{key}.type"):
            kind = find_class(data["type"], Bidder, BIDDERS, self._code)
            if issubclass(kind, Replay) and isinstance(own.get("file"), str | Path):
                own["file"] = self._path(str(own["file"]))
            bidder = self._mistakes.parse(kind, own, key, common)
            if enrolment is not None and bidder is not None and strategy:
                rights = [name for name, one in self.auctions.items() if one and one.sells_rights]
                entered = [name for name in enrolment.bids_in if name not in rights]
                return Agent(enrolment, bidder.entering(entered), strategy)
        return None

    def _coalition(self, data: Mapping[str, Any], key: str) -> Coalition | None:
        own = {name: value for name, value in data.items() if name != "strategy"}
        group = self._mistakes.parse(Group, own, key, ["strategy"])
        strategy = self._strategy(data, key)
        return Coalition(group.members, strategy) if group and strategy else None
