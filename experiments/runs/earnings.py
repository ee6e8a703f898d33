"""The owner's accounts: what the unit earns for it, however it is run or let.

earnings = what outsiders paid + what its own agents realised + the inflow's money
           − the run's share of a year's running cost
"""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from ...physics.ageing import DAYS_PER_YEAR
from ..results.earnings import INFLOW_BY_MONTH
from ..scenario.schema import Period
from .market_model import INFLOW, MarketModel

FIGURES = ("operating", "inflow", "running_cost", "earnings", "earnings_per_mw_year")
"""The keys under `owner` in a summary."""


def owner_accounts(
    simulation: MarketModel, revenue: float, agents: Mapping[str, Mapping[str, float]]
) -> dict[str, Any]:
    """The owner's entries of a summary, after the warm-up. `agents` are their figures in it."""
    scenario = simulation.setup
    assert scenario.owner is not None
    years, own = scenario.period.counted_days / DAYS_PER_YEAR, scenario.operated
    operating = float(sum(one["realised_value"] for name, one in agents.items() if name in own))
    inflow = inflow_money(simulation)
    running_cost = scenario.owner.running_cost_per_year * years
    earnings = revenue + operating + inflow - running_cost
    per_mw_year = earnings / scenario.storage.discharge_mw / years
    figures = operating, inflow, running_cost, earnings, per_mw_year
    entries: dict[str, Any] = {"owner": dict(zip(FIGURES, figures, strict=True))}
    if scenario.storage.inflow:
        months = _months(scenario.period).items()
        entries[INFLOW_BY_MONTH] = {month: inflow_money(simulation, span) for month, span in months}
    return entries


def inflow_money(simulation: MarketModel, span: slice | None = None) -> float:
    """What the owner's action against an inflow brings, less wear and fuel.

    That is in a span of the book's intervals, or else after the warm-up.
    """
    scenario, hours = simulation.setup, simulation.calendar.hours
    if not scenario.storage.inflow:
        return 0.0
    span = span or scenario.period.counted
    action_mw = scenario.site.offsetting_mw[span]
    sold = -hours * scenario.series["spot_price"].in_run[span] @ action_mw
    usage = scenario.storage.usage_costs(action_mw, hours).sum()
    return float(sold - usage) - simulation.exchange.impact_cost(INFLOW, span)


def _months(period: Period) -> dict[str, slice]:
    """The book's intervals in each month after the warm-up."""
    edges = (period.calendar.midnights // period.resolution.minutes).tolist()
    months: dict[str, slice] = {}
    for day in range(period.warm_up_days, period.days):
        month = f"{period.start + timedelta(day):%Y-%m}"
        first = months[month].start if month in months else edges[day]
        months[month] = slice(first, edges[day + 1])
    return months
