"""The owner's accounts: what the unit earns for it, however it is run or let.

earnings = what outsiders paid + what its own agents realised + the inflow's money
           − the run's share of a year's running cost
"""

from collections.abc import Mapping

from ...physics.ageing import DAYS_PER_YEAR
from .market_model import INFLOW, MarketModel

FIGURES = ("operating", "inflow", "running_cost", "earnings", "earnings_per_mw_year")
"""The keys under `owner` in a summary."""


def owner_accounts(
    simulation: MarketModel, revenue: float, agents: Mapping[str, Mapping[str, float]]
) -> dict[str, float]:
    """Over the days after the warm-up. `agents` are their figures in the summary."""
    scenario = simulation.setup
    assert scenario.owner is not None
    years, own = scenario.period.counted_days / DAYS_PER_YEAR, scenario.operated
    operating = float(sum(one["realised_value"] for name, one in agents.items() if name in own))
    inflow = inflow_money(simulation)
    running_cost = scenario.owner.running_cost_per_year * years
    earnings = revenue + operating + inflow - running_cost
    per_mw_year = earnings / scenario.storage.discharge_mw / years
    return dict(zip(FIGURES, (operating, inflow, running_cost, earnings, per_mw_year), strict=True))


def inflow_money(simulation: MarketModel) -> float:
    """What the owner's action against an inflow brings after the warm-up, less wear and fuel."""
    scenario, hours = simulation.setup, simulation.calendar.hours
    if not scenario.storage.inflow:
        return 0.0
    counted = scenario.period.counted
    action_mw = scenario.site.offsetting_mw[counted]
    sold = -hours * scenario.series["spot_price"].in_run[counted] @ action_mw
    usage = scenario.storage.usage_costs(action_mw, hours).sum()
    return float(sold - usage) - simulation.exchange.impact_cost(INFLOW, counted)
