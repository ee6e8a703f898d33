"""Figures of runs and studies. Each takes results or their folder, and returns the figure."""

from .basics.canvas import numbers, save
from .of_runs.auctions import auction_profile, before_and_after
from .of_runs.bidding import bids_against_values, learning_curves
from .of_runs.control import control_levels, control_quarter
from .of_runs.cycles import cycles_by_depth
from .of_runs.earnings import owner_earnings
from .of_runs.expectations import realised_against_expected
from .of_runs.holdings import demand_curves, held_room
from .of_runs.overview import overview, stacked_awards
from .of_runs.power_system import generation, line_flows
from .of_runs.prices import market_price
from .of_runs.reserve import reserve_bands
from .of_runs.seasons import heat_map, weekly
from .of_runs.services import deviation, grid_load, regulation
from .of_runs.timeline import timeline
from .of_studies.equilibria import bid_curves, designs_compared, exploitability
from .of_studies.periods import differences_by_period, spread_over_periods
from .of_studies.searches import search_progress, search_values
from .of_studies.stacks import interactions, shapley_shares, stacked_against_single
from .of_studies.sweeps import paired_differences, sizing_map, sweep_curve
from .of_studies.tournaments import payoff_table, regret
from .of_studies.values import agent_values, value_shares

__all__ = [
    "agent_values",
    "auction_profile",
    "before_and_after",
    "bid_curves",
    "bids_against_values",
    "control_levels",
    "control_quarter",
    "cycles_by_depth",
    "demand_curves",
    "designs_compared",
    "deviation",
    "differences_by_period",
    "exploitability",
    "generation",
    "grid_load",
    "heat_map",
    "held_room",
    "interactions",
    "learning_curves",
    "line_flows",
    "market_price",
    "numbers",
    "overview",
    "owner_earnings",
    "paired_differences",
    "payoff_table",
    "realised_against_expected",
    "regret",
    "regulation",
    "reserve_bands",
    "save",
    "search_progress",
    "search_values",
    "shapley_shares",
    "sizing_map",
    "spread_over_periods",
    "stacked_against_single",
    "stacked_awards",
    "sweep_curve",
    "timeline",
    "value_shares",
    "weekly",
]
