"""One run of a study, what comes back from it, and which run a free worker takes next."""

import json
from collections import deque
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Protocol

from ....agents.modelling.solving.cache import Cache
from ...runs.market_model import MarketModel
from ...scenario import Scenario


class Replicate(NamedTuple):
    """What a run shares with those that it is compared with. `period` is a first day, or None."""

    period: date | None
    seed: int


class Watch(Protocol):
    """A study's own model of a run, which takes notes that the summary does not hold."""

    @property
    def alters_bids(self) -> bool:
        """If so, its scenario would not repeat the run, and only the notes are brought back."""
        ...

    def model(self, scenario: Scenario, cache: Cache | None) -> MarketModel: ...

    def notes(self, model: MarketModel) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Task:
    """Its labels are the cells that tell its row of `runs.csv` from its replicate's others."""

    scenario: Scenario
    labels: dict[str, Any]
    joint: bool = False  # find the joint optimum in place of holding the auctions
    mark: str = ""  # a digest of the run, where its number alone does not say which it is
    period: date | None = None  # its first day, in a study over periods
    watch: Watch | None = None

    @property
    def replicate(self) -> Replicate:
        return Replicate(self.period, self.scenario.seed)


@dataclass(frozen=True)
class Outcome:
    """A run's summary without its timing, or the cause of its failure."""

    summary: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    files: dict[str, bytes] = field(default_factory=dict)  # its result folder, if that is kept
    trace: str = ""  # a digest of its bids, to tell whether it came out the same again

    def repeats(self, saved: "Outcome") -> bool:
        ours, theirs = (json.dumps([one.summary, one.trace]) for one in (self, saved))
        return ours == theirs


class Backlog:
    """Runs of one seed share valuations, so a worker stays with a seed while it has runs left.

    It then returns to a seed that it has had, or starts one that nobody has, and only at the end
    helps another worker.
    """

    def __init__(self, seeds: Mapping[int, int]) -> None:
        self._seeds: dict[int, int] = {}
        self._waiting: dict[int, deque[int]] = {}
        self._at: dict[Hashable, int] = {}
        self._first_taker: dict[int, Hashable] = {}
        self.add(seeds)

    def add(self, seeds: Mapping[int, int]) -> None:
        """`seeds` gives the seed of each run that is still to do, by the run's number."""
        self._seeds |= seeds
        for number, seed in seeds.items():
            self._waiting.setdefault(seed, deque()).append(number)

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self, worker: Hashable) -> int:
        if self._at.get(worker) not in self._waiting:
            taken = set(self._at.values())

            def appeal(seed: int) -> tuple[bool, bool, int]:
                is_own = self._first_taker.get(seed) == worker
                return is_own, seed not in taken, len(self._waiting[seed])

            self._at[worker] = max(self._waiting, key=appeal)
        seed = self._at[worker]
        self._first_taker.setdefault(seed, worker)
        number = self._waiting[seed].popleft()
        if not self._waiting[seed]:
            del self._waiting[seed]
        return number

    def put_back(self, number: int) -> None:
        self._waiting.setdefault(self._seeds[number], deque()).appendleft(number)
