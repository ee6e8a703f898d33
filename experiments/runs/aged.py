"""A finished run's ageing: its figures, and what could make them mislead."""

from collections.abc import Iterator

import numpy as np

from ...physics import Ageing
from ...physics.arrays import Floats
from ..scenario import Scenario


def ageing_of(
    scenario: Scenario, net_mw: Floats, inflow_mw: Floats | None = None
) -> dict[str, float]:
    """Empty for a unit that does not age."""
    unit, hours = scenario.storage, scenario.calendar.hours
    if not unit.ageing:
        return {}
    levels = np.append(unit.start_mwh, unit.levels_mwh(net_mw, hours, unit.start_mwh, inflow_mw))
    charged = unit.cycles(net_mw, hours) * unit.energy_mwh
    days = scenario.period.counted_days
    return unit.ageing.assess(levels, unit.energy_mwh, charged, days, _capital(scenario))


def ageing_caveats(scenario: Scenario) -> Iterator[str]:
    unit = scenario.storage
    if not unit.ageing:
        return
    if unit.ageing.cycle_curve == Ageing().cycle_curve:
        yield (
            "ageing uses the default curve, of NMC cells that last 1,900 full cycles; many of "
            "today's last far longer, so set storage.ageing.cycle_curve from your warranty"
        )
    if not (unit.ageing.cell_cost_per_mwh or _capital(scenario)):
        yield (
            "ageing gives no wear_cost, since the cells have no cost; set "
            "storage.ageing.cell_cost_per_mwh or the costs of an investment section"
        )
    if unit.wear_cost and _capital(scenario):
        yield (
            "the investment metrics pay for the cells twice if storage.wear_cost stands for their "
            "ageing: it is taken off the yearly value, and ageing also ends the unit's life"
        )


def _capital(scenario: Scenario) -> float:
    return scenario.investment.cost(scenario.storage) if scenario.investment else 0.0
