"""A loaded scenario under another seed. No file is read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from ...market.forecasts import Series
from .inputs import Inputs
from .mistakes import Mistakes
from .scenario import Scenario


def under_seed(scenario: Scenario, seed: int) -> Scenario:
    if seed == scenario.seed:
        return scenario
    seeded = replace(scenario, general=scenario.general.model_copy(update={"seed": seed}))
    return replace(seeded, series=redrawn(seeded)) if scenario.synthetic else seeded


def redrawn(scenario: Scenario) -> Mapping[str, Series]:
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
