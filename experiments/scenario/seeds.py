"""A loaded scenario under other seeds. Its synthetic series are drawn anew, and no file is read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ...agents import Truthful
from ...market.forecasts import Series
from ..errors import InputError
from .documents import Source
from .inputs import Inputs
from .mistakes import Mistakes
from .scenario import NamedStrategy, Scenario

_CHECKED_SEEDS = 10  # a mistake that only a later seed's series show fails that run alone


def under_seed(scenario: Scenario, seed: int) -> Scenario:
    """The same scenario under one other seed, ready to run."""
    if seed == scenario.seed:
        return scenario
    seeded = replace(scenario, general=scenario.general.model_copy(update={"seed": seed}))
    return replace(seeded, series=_redrawn(seeded)) if scenario.synthetic else seeded


def under_seeds(source: Source | Scenario, first: Scenario, count: int) -> list[Scenario]:
    """`first`, as loaded from the source, and the same under the seeds that follow its own.

    Each must be `drawn` before it is run, so that a study holds no series for runs that wait.
    """
    if first.seed + count > 2**63:
        raise InputError(f"--seeds {count}: counting from {first.seed} passes the largest seed")
    series = first.series
    if empty := {name: Series(np.empty(0), series[name].history) for name in first.synthetic}:
        # A tournament does not send its workers the strategies that it replaces.
        plain = dict.fromkeys([*first.agents, *first.coalitions], NamedStrategy("", Truthful()))
        series = _Undrawn(replace(first.playing(plain), series={**series, **empty}, copies={}))
    seeded = [
        replace(first, general=first.general.model_copy(update={"seed": seed}), series=series)
        for seed in range(first.seed, first.seed + count)
    ]
    for scenario in seeded[1:_CHECKED_SEEDS]:
        drawn(scenario)
    # A program may have put series of its own into a scenario that it loaded.
    return [first, *seeded[1:]] if isinstance(source, Scenario) else seeded


def drawn(scenario: Scenario) -> Scenario:
    """With the synthetic series of its seed. No file is read."""
    if not isinstance(scenario.series, _Undrawn):
        return scenario
    whole = replace(scenario.series.whole, general=scenario.general)
    return replace(scenario, series=_redrawn(whole))


@dataclass(frozen=True, eq=False)
class _Undrawn(Mapping[str, Series]):
    """The series of a scenario, with no values in the synthetic ones."""

    whole: Scenario  # a run with fewer agents still gets the series of them all

    def __getitem__(self, name: str) -> Series:
        return self.whole.series[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.whole.series)

    def __len__(self) -> int:
        return len(self.whole.series)


def _redrawn(scenario: Scenario) -> Mapping[str, Series]:
    """Its series, with the synthetic ones as its seed gives them."""
    mistakes = Mistakes()
    fresh = _Redrawn(scenario, mistakes).series
    mistakes.raise_any()
    return fresh


class _Redrawn(Inputs):
    """Makes the synthetic series again, and takes all else from a loaded scenario."""

    def __init__(self, scenario: Scenario, mistakes: Mistakes) -> None:
        self._scenario = scenario
        super().__init__(cast(Any, scenario), scenario.calendar, scenario.gates, mistakes)

    def _load(self, name: str, history: int) -> None:
        self.series[name] = self._scenario.series[name]
        if name in self._scenario.synthetic:
            super()._load(name, self.series[name].history)

    def _plain(self, label: str, *arguments: Any, **keywords: Any) -> Any:
        if reading := self._scenario.readings.get(label):
            return reading.values, reading.periods
        return super()._plain(label, *arguments, **keywords)
