"""One scenario under several seeds, whose synthetic series are drawn only when a run needs them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....agents import Truthful
from ....market.forecasts import Series
from ...errors import InputError
from ...scenario import Scenario, Source
from ...scenario.scenario import NamedStrategy
from ...scenario.seeds import redrawn

_CHECKED_SEEDS = 10  # a mistake that only a later seed's series show fails that run alone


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


def under_seeds(source: Source | Scenario, first: Scenario, count: int) -> list[Scenario]:
    """`first`, as loaded from the source, and the same under the seeds that follow its own.

    Each must be `drawn` before it is run.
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
    return replace(scenario, series=redrawn(whole))
