"""Who plays in a tournament, and with which strategies."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from ....agents import STRATEGIES, Strategy
from ...errors import InputError
from ...reading import parse_yaml
from ...reading.containers.files import expanded
from ...scenario import Scenario, Source
from ...scenario.documents import open_document
from ...scenario.mistakes import Mistakes, nearest
from ...scenario.own_code.finding import find_class
from ...scenario.own_code.instances import given_keys
from ...scenario.own_code.naming import is_object
from ...scenario.parsing import parse_strategy
from ...scenario.scenario import NamedStrategy
from ..labels import cell, told_apart

_Strategy = str | Strategy | type[Strategy] | Mapping[str, object]
Strategies = str | Iterable[_Strategy] | Mapping[str, _Strategy]


def listed(names: str | Iterable[str]) -> list[str]:
    """One text is split at the commas that stand outside brackets."""
    if not isinstance(names, str):
        return [str(name).strip() for name in names]
    items, depth = [""], 0
    for character in names:
        depth += (character in "[{") - (character in "]}")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def choose_players(scenario: Scenario, chosen: str | Iterable[str] | None) -> dict[str, list[str]]:
    """The agents and coalitions that share an auction, each with the agents that it stands for."""
    auctions = [scenario.entries(auction) for auction in scenario.auctions]
    sharing = {name for entries in auctions if len(entries) > 1 for name in entries}
    members = {name: [name] for name in scenario.agents}
    members |= {name: list(coalition.members) for name, coalition in scenario.coalitions.items()}
    rivals = {name: agents for name, agents in members.items() if name in sharing}
    own = scenario.operated
    if rivals and own.issuperset(rivals):
        raise InputError(f"{scenario.name}: has no players, since all rivals are in owner.operates")
    rivals = {name: agents for name, agents in rivals.items() if name not in own}
    if not rivals:
        raise InputError(
            f"{scenario.name}: a tournament needs an auction with two or more bidders; "
            "rival-bidders has one"
        )
    names = list(rivals) if chosen is None else listed(chosen)
    known = f"Those that share an auction: {', '.join(rivals)}"
    if not names:
        raise InputError(f"--players: names nobody. {known}")
    if operated := [name for name in names if name in own]:
        raise InputError(
            *(f"--players {n}: is in owner.operates, so it only bids its value" for n in operated)
        )
    if unknown := [name for name in names if name not in rivals]:
        raise InputError(
            *(f"--players {n}: no such player{nearest(n, rivals)} {known}" for n in unknown)
        )
    return {name: rivals[name] for name in names}


def code_folders(source: Source | Scenario, overrides: Mapping[str, object] | None) -> list[Path]:
    """Where a user's strategy is sought: where the scenario's classes are, then here."""
    if isinstance(source, Scenario):
        return [Path(source.general.code_folder or Path.cwd()), Path.cwd()]
    document, _, folder = open_document(source)
    named = {**document, **(overrides or {})}.get("code_folder") or "."
    return [(folder / expanded(str(named))).resolve(), Path.cwd()]


def parse_strategies(given: Strategies, folders: list[Path]) -> dict[str, NamedStrategy]:
    """By their names in the tables."""
    if isinstance(given, Mapping):
        names, items = list(map(str, given)), list(given.values())
    else:
        several = [given] if isinstance(given, Strategy | type) else given
        items = listed(several) if isinstance(several, str) else list(several)
        names = list(map(str, told_apart(items, [_name(item) for item in items])))
    mistakes, parsed = Mistakes(), {}
    for name, item in zip(names, items, strict=True):
        key = f"--strategies {name}"
        if names.count(name) > 1:
            mistakes.add(key, "is listed twice")
        with mistakes.under(key):
            keys = _spelt(item.strip(), folders) if isinstance(item, str) else item
            kind = keys.get("type") if isinstance(keys, Mapping) else None
            folder = _home(kind, folders) if isinstance(kind, str) else folders[0]
            parsed[name] = parse_strategy(keys, key, folder, mistakes)
    if len(names) < 2:
        mistakes.add("--strategies", "needs two or more, such as truthful,shade:0.8")
    if mistakes.found:
        raise InputError(*mistakes.found)
    return parsed


def _name(item: object) -> str:
    """As the command line would spell it."""
    if isinstance(item, Strategy):
        item = {"type": type(item), **given_keys(item)}
    if not isinstance(item, Mapping):
        return str(cell(item)).strip()
    name, keys = cell(item.get("type")), {k: x for k, x in item.items() if k != "type"}
    is_only = len(keys) == 1 == len(getattr(item.get("type"), "model_fields", ()))
    return f"{name}:{cell(next(iter(keys.values())) if is_only else keys)}" if keys else str(name)


def _spelt(text: str, folders: list[Path]) -> dict[str, object]:
    """From `truthful`, `shade:0.8`, `roth-erev:{steps: 10}` or `my_module:MyStrategy`."""
    own = re.match(r"[^\W\d][\w.]*:[^\W\d]\w*(?=:|$)", text)
    name = text.partition(":")[0]
    name = own[0] if own and name not in STRATEGIES else name
    kind = find_class(name, Strategy, STRATEGIES, _home(name, folders))
    return {**_settings(kind, name, text[len(name) + 1 :]), "type": name}


def _settings(kind: type[Strategy], name: str, text: str) -> Mapping[str, object]:
    """A bare value goes to a strategy's only setting."""
    given = parse_yaml(text, "its settings") if text else {}
    if isinstance(given, Mapping):
        return given
    settings = list(kind.model_fields)
    if len(settings) == 1:
        return {settings[0]: given}
    if not settings:
        raise InputError(f"{name} has no settings")
    raise InputError(f"name the setting, as in {name}:{{{settings[0]}: {text}}}")


def with_strategies(
    scenario: Scenario, strategies: Mapping[str, NamedStrategy], folders: list[Path]
) -> Scenario:
    """It names the folder of a user's strategy, so that a kept run can be repeated."""
    own = [one.type for one in strategies.values() if ":" in one.type and not is_object(one.type)]
    if own and scenario.general.code_folder is None:
        keys = {"code_folder": str(_home(own[0], folders))}
        scenario = replace(scenario, general=scenario.general.model_copy(update=keys))
    return scenario.playing(strategies)


def _home(name: str, folders: list[Path]) -> Path:
    stem = re.split("[.:]", name)[0]
    homes = (f for f in folders if (f / f"{stem}.py").is_file() or (f / stem).is_dir())
    return next(homes, folders[0])
