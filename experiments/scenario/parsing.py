"""From a scenario's keys to its settings, one entry at a time, so no mistake hides another."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from ...agents import BIDDERS, STRATEGIES, Bidder, Strategy, abilities
from ...market import Auction, Forecast, Forecaster, Market
from ...physics import Investment, Storage
from ...physics.settings import Name, Settings
from ..errors import InputError
from ..reading import FileSeries
from ..reading.containers.files import expanded
from ..reading.frames import Frame, check_index_name, csv_of
from .mistakes import Mistakes, keys_of, nearest
from .own_code.finding import find_class
from .own_code.instances import given_keys, keys_in, opened, same, unshared
from .own_code.naming import is_object, type_of
from .owner import Owner
from .plain import number, plain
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
SECTIONS = (
    *("storage", "investment", "owner", "series", "markets"),
    *("auctions", "agents", "coalitions", "rings"),
)
_DATA = (pd.Series, pd.DataFrame, np.ndarray, list)
_SERIES = {
    "file": FileSeries,
    "data": FileSeries,
    "constant": ConstantSeries,
    "synthetic": SyntheticSeries,
}
_DUAL_PRICE_PARTS = ("state", "up", "down", "mid", "incentive")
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
        if (strategy := _made(name, kind, keys, key, ["type"], mistakes)) is not None:
            return NamedStrategy(_type_name(name), strategy)
    return None


def _type_name(given: Any) -> str:
    return str(given) if isinstance(given, str) else type_of(given)


def _made(
    given: object,
    kind: type[_Keys],
    keys: Mapping[str, Any],
    key: str,
    beside: list[str],
    mistakes: Mistakes,
) -> _Keys | None:
    """An instance is used as it is, unless the keys beside it add to its fields."""
    if not isinstance(given, kind):
        return mistakes.parse(kind, keys, key, beside)
    own, dumped = given_keys(given), keys_in(given)
    keys = {k: x for k, x in keys.items() if k not in dumped or not same(plain(x), dumped[k])}
    for name in (name for name in keys if name in own):
        mistakes.add(f"{key}.{name}", "is also set in the instance given as `type`; leave one out")
    if keys:
        return mistakes.parse(kind, {**opened(given), **keys}, key, beside)
    return unshared(given)


def _as_text(keys: Mapping[str, Any]) -> dict[str, Any]:
    text = csv_of(keys["data"])
    check_index_name(keys["data"], keys)
    if spelling := [name for name in ("decimal", "date_order") if keys.get(name)]:
        raise InputError(f"`{spelling[0]}` is for text, not for data from pandas")
    return {**keys, "data": text}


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
        self._originals = general.copied_from
        self.notes: list[str] = []
        self._code = Path(self._path(general.code_folder or "."))
        self.storage = self._section(Storage, "storage", needed=True)
        self.investment = self._section(Investment, "investment", needed=False)
        self.owner = self._section(Owner, "owner", needed=False)
        self.sources = self._named("series", self._series)
        self.markets = self._named("markets", lambda d, k: mistakes.parse(Market, d, k))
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
        types += [agent.enrolment.type for agent in agents]
        types += [name for agent in agents for name in agent.forecaster_types.values()]
        return any(":" in name and not is_object(name) for name in types)

    def _path(self, text: str) -> str:
        """Absolute, and with no `..` left, which would stop meaning the same beyond a link."""
        if text in self._originals and not (self._folder / text.removesuffix("*")).exists():
            self.notes.append(f"the copy {text} is missing, so {self._originals[text]} is read")
            text = self._originals[text]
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
        entries, parsed = self._document.get(section), {}
        if section == "series" and isinstance(entries, pd.DataFrame):
            entries = dict(entries.items())
        if not isinstance(entries, _DATA):
            entries = entries or {}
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
            if section == "series" and isinstance(data, _DATA):
                data = {"data": data}
            if not isinstance(data, Mapping):
                self._mistakes.add(key, "must be a mapping of keys to values")
            parsed[str(name)] = parse(data, key) if isinstance(data, Mapping) else None
        return parsed

    def _series(self, data: Mapping[str, Any], key: str) -> SeriesSource | None:
        if "dual_price" not in data:
            return self._plain_series(data, key)
        nested = [name for name in _DUAL_PRICE_PARTS if name in data]
        parts = {name: self._plain_series(data[name], f"{key}.{name}") for name in nested}
        if not all(parts.values()):
            return None
        return self._mistakes.parse(DualPriceSeries, {**data, **parts}, key)

    def _plain_series(self, data: object, key: str) -> Any:
        keys = dict(data) if isinstance(data, Mapping) else {}
        if isinstance(data, _DATA):
            keys["data"] = data
        if isinstance(keys.get("file"), Frame) and "data" not in keys:
            keys["data"] = keys.pop("file")
        kinds = [kind for kind in _SERIES if kind in keys]
        if len(kinds) != 1:
            hints = (nearest(name, _SERIES) for name in keys if not kinds)
            hint = next((hint for hint in hints if hint != "."), "")
            self._mistakes.add(
                key, f"needs exactly one of file, data, constant and synthetic{hint}"
            )
            return None
        if not isinstance(keys.get("data", ""), str):
            with self._mistakes.under(key):
                return self._mistakes.parse(FileSeries, _as_text(keys), key)
            return None
        if number(keys.get("synthetic")) is True:
            keys["synthetic"] = key.rpartition(".")[2]
        if isinstance(keys.get("file"), str | Path) and keys["file"]:
            keys["file"] = self._path(str(keys["file"]))
        return self._mistakes.parse(_SERIES[kinds[0]], keys, key)

    def _strategy(self, data: Mapping[str, Any], key: str) -> NamedStrategy | None:
        strategy = data.get("strategy", "truthful")
        return parse_strategy(strategy, f"{key}.strategy", self._code, self._mistakes)

    def _forecasts(
        self, given: Mapping[str, Any], key: str
    ) -> tuple[dict[str, Any], dict[str, str]]:
        """The forecasts with each `forecaster` as an object, and the `type` that named it."""
        forecasts, types = dict(given), {}
        for role, keys in given.items():
            if isinstance(keys, Forecast) and keys.forecaster:
                types[role] = type_of(keys.forecaster)
            elif isinstance(keys, Mapping) and keys.get("forecaster") is not None:
                made = self._forecaster(keys["forecaster"], f"{key}.{role}.forecaster")
                types[role], forecaster = made or ("", None)
                forecasts[role] = {**keys, "forecaster": forecaster}
        return forecasts, types

    def _forecaster(self, data: object, key: str) -> tuple[str, Forecaster] | None:
        """From `{type: my_module:MyForecaster, alpha: 3}`, or from a bare type."""
        keys = dict(data) if isinstance(data, Mapping) else {"type": data}
        if (given := keys.pop("type", None)) is None:
            self._mistakes.add(f"{key}.type", "is missing; name your class, as my_module:MyClass")
            return None
        with self._mistakes.under(key):
            kind = find_class(given, Forecaster, {}, self._code)
            if kind.predict is Forecaster.predict:
                raise InputError("the class has no predict(model, past, ahead)")
            if (forecaster := _made(given, kind, keys, key, ["type"], self._mistakes)) is not None:
                return _type_name(given), forecaster
        return None

    def _agent(self, data: Mapping[str, Any], key: str) -> Agent | None:
        given, kind = data.get("type"), None
        if given is not None:
            with self._mistakes.under(f"{key}.type"):
                kind = find_class(given, Bidder, BIDDERS, self._code)
        fields = keys_of(kind) if kind else ()
        # A key that is newer than a user's bidder is that bidder's, if it has such a field.
        common = [name for name in keys_of(Enrolment) if name != "risk" or name not in fields]
        common.append("strategy")
        is_given = isinstance(given, Bidder) or (
            isinstance(given, type) and issubclass(given, Bidder)
        )
        named = {} if given is None else {"type": _type_name(given) if is_given else str(given)}
        forecaster_types = {}
        if isinstance(data.get("forecasts"), Mapping):
            forecasts, forecaster_types = self._forecasts(data["forecasts"], f"{key}.forecasts")
            data = {**data, "forecasts": forecasts}
        enrolled = {name: value for name, value in data.items() if name in common} | named
        enrolment, strategy = self._part(Enrolment, enrolled, key), self._strategy(data, key)
        own = {name: value for name, value in data.items() if name not in common}
        if kind is None:
            return None
        with self._mistakes.under(f"{key}.type"):
            if "display_name" in data and "display_name" in fields:  # a user's own field
                own["display_name"] = data["display_name"]
            bidder = _made(given, kind, own, key, common, self._mistakes)
            if bidder is not None and (setting := abilities.bid_file.ask(bidder)):
                bidder = bidder.model_copy(update={setting: self._path(getattr(bidder, setting))})
            if enrolment is not None and bidder is not None and strategy:
                rights = [name for name, one in self.auctions.items() if one and one.sells_rights]
                entered = [name for name in enrolment.bids_in if name not in rights]
                bidder = abilities.entering.ask(bidder, entered)
                return Agent(enrolment, bidder, strategy, forecaster_types)
        return None

    def _coalition(self, data: Mapping[str, Any], key: str) -> Coalition | None:
        own = {name: value for name, value in data.items() if name != "strategy"}
        group = self._mistakes.parse(Group, own, key, ["strategy"])
        strategy = self._strategy(data, key)
        return Coalition(group.members, strategy) if group and strategy else None
