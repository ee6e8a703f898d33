"""The runs of one variant: who plays, and how the search and the check ask for runs."""

import hashlib
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ....agents import Truthful
from ...errors import InputError
from ...scenario import Scenario
from ...scenario.mistakes import nearest
from ...scenario.scenario import NamedStrategy
from ..tournaments.lineup import listed
from ..workers.tasks import Outcome, Task
from .recording import Recorder, Recording, Repricing

_Result = TypeVar("_Result")
Asking = Generator[list[Task], list[Outcome], _Result]
"""Work that hands over a batch of runs whenever it needs some, and is sent their outcomes."""
Lineup = Mapping[str, NamedStrategy]
"""Strategies in place of the scenario's."""
TRUTHFUL = NamedStrategy("truthful", Truthful())


class RunFailedError(Exception):
    """A variant cannot go on, since a run that it needs has failed."""


class Wish(NamedTuple):
    """A run that is wanted. With a `repricing`, only the rounds of `auction` are noted."""

    replicate: Task
    lineup: Lineup
    repricing: Repricing | None = None
    auction: str = ""


class Played(NamedTuple):
    task: Task
    outcome: Outcome

    @property
    def recording(self) -> Recording:
        return Recording.of(self.outcome.summary)


class Table:
    """It never asks twice for the same run."""

    def __init__(self, scenario: Scenario, players: Sequence[str]) -> None:
        self.scenario, self.players = scenario, players
        self._played: dict[str, Played] = {}

    def play(self, wishes: Sequence[Wish], stage: str, iteration: int) -> Asking[list[Played]]:
        tasks = [self._task(wish, stage, iteration) for wish in wishes]
        new = {task.mark: task for task in tasks if task.mark not in self._played}
        outcomes = (yield list(new.values())) if new else []
        if errors := [outcome.error for outcome in outcomes if outcome.error]:
            raise RunFailedError(errors[0])
        self._played |= {t.mark: Played(t, o) for t, o in zip(new.values(), outcomes, strict=True)}
        return [self._played[task.mark] for task in tasks]

    def _task(self, wish: Wish, stage: str, iteration: int) -> Task:
        replicate, lineup, repricing, auction = wish
        noted = tuple(name for name in self.scenario.auctions if not repricing or name == auction)
        recorder = Recorder(noted, repricing)
        playing = {
            name: lineup.get(name, strategy_of(self.scenario, name)) for name in self.players
        }
        strategies = [
            "truthful" if _is_truthful(one) else repr(lineup.get(name))
            for name, one in playing.items()
        ]
        what = replicate.labels, replicate.replicate, strategies, recorder
        labels: dict[str, Any] = {"stage": stage, "iteration": iteration}
        labels |= {"player": repricing.bidder if repricing else "", "auction": auction}
        return replace(
            replicate,
            scenario=replicate.scenario.playing(lineup),
            labels=replicate.labels | labels,
            mark=hashlib.sha256(repr(what).encode()).hexdigest(),
            watch=recorder,
        )


def _is_truthful(named: NamedStrategy) -> bool:
    """A curve on which every value is its own price is so too, and needs no runs of its own."""
    if named.type != "curve":
        return named.type == "truthful"
    points = named.strategy.model_dump()["points"].values()
    return all(map(_is_diagonal, points))


def _is_diagonal(points: Sequence[Any]) -> bool:
    if any(np.ndim(lot) == 2 for lot in points):
        return all(map(_is_diagonal, points))
    return bool(points) and points[0] == (0, 0) and all(value == price for value, price in points)


def strategy_of(scenario: Scenario, name: str) -> NamedStrategy:
    return (scenario.coalitions.get(name) or scenario.agents[name]).strategy


def auctions_of(scenario: Scenario, name: str) -> list[str]:
    """Those in which it has a price to set, earliest first."""
    gates, auctions = scenario.gates, scenario.auctions
    own = [
        one for one in auctions if name in scenario.entries(one) and auctions[one].auctioned_lots
    ]
    return sorted(own, key=lambda one: -gates[one].lead.usual_minutes)


def choose_players(
    scenarios: Sequence[Scenario], chosen: str | Iterable[str] | None
) -> list[list[str]]:
    """For each variant, those of the chosen that it has. By default, all with a price to set."""
    able = [price_setters(one) for one in scenarios]
    known = list(dict.fromkeys(name for own in able for name in own))
    names = known if chosen is None else list(dict.fromkeys(listed(chosen)))
    mistakes = []
    for name in (name for name in names if name not in known):
        having = [one for one in scenarios if name in one.agents or name in one.coalitions]
        if having:
            mistakes.append(
                f"--players {name}: has no price to set, {_why_no_player(having[0], name)}"
            )
        else:
            hint = f"{nearest(name, known)} The players: {', '.join(known) or 'none'}"
            mistakes.append(f"--players {name}: no such player{hint}")
    if not known and not mistakes:
        mistakes.append(f"{scenarios[0].name}: has no player, since no bidder has a price to set")
    elif not names:
        mistakes.append(f"--players: names nobody. The players: {', '.join(known)}")
    if mistakes:
        raise InputError(*mistakes)
    return [[name for name in own if name in names] for own in able]


def price_setters(scenario: Scenario) -> list[str]:
    """All that could be players."""
    names = (*scenario.agents, *scenario.coalitions)
    return [name for name in names if not _why_no_player(scenario, name)]


def _why_no_player(scenario: Scenario, name: str) -> str:
    if name in scenario.operated:
        return "since it is in owner.operates and bids its value"
    for coalition, own in scenario.coalitions.items():
        if name in own.members:
            return f"since its coalition {coalition} bids for it"
    return (
        "" if auctions_of(scenario, name) else "since all the lots that it could get are assigned"
    )
