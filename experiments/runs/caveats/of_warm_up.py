"""A warm-up that ends inside a window, as it must with a rolling horizon."""

from collections.abc import Iterator

import numpy as np

from ....physics.wording import amount
from ...scenario.scenario import Scenario
from ..market_model import MarketModel

_SLIGHT = 0.01  # of the energy that the counted days move


def windows_cut(scenario: Scenario) -> list[str]:
    """The auctions with a window that begins in the warm-up and ends after it."""
    cut = scenario.period.counted.start
    if not cut:
        return []
    return [
        name
        for name, gate in scenario.gates.items()
        if any(one.window.start < cut < one.window.stop for one in gate.closures(scenario.calendar))
    ]


def carried_over(simulation: MarketModel) -> Iterator[str]:
    """What an award of the warm-up does in the counted days is realised there, but not bid for."""
    scenario = simulation.setup
    cut, hours = scenario.period.counted.start, scenario.calendar.hours
    if not (auctions := windows_cut(scenario)):
        return
    bids = simulation.log.collector.tables["bids"]
    early = zip(bids["bid"], simulation.log.in_warm_up(bids), strict=True)
    of_warm_up = {bid for bid, is_early in early if is_early}
    inherited_mwh = all_mwh = 0.0
    for bid, intervals, powers in simulation.awards:
        moved_mwh = float(np.abs(powers[:, intervals >= cut]).sum()) * hours
        all_mwh += moved_mwh
        if bid in of_warm_up:
            inherited_mwh += moved_mwh
    if inherited_mwh > _SLIGHT * all_mwh:
        yield (
            f"the warm-up ends inside a window of {', '.join(auctions)}, so its awards make up "
            f"{amount(inherited_mwh)} MWh ({inherited_mwh / all_mwh:.0%}) of the actions and bands "
            "in the counted days; realised values count those, but values and payments do not, "
            "and energy stored in the warm-up comes free; count more days"
        )
