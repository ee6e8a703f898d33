"""Figures of runs and studies. Each takes results or their folder, and returns the figure."""

from .auctions import auction_profile, before_and_after
from .bidding import bids_against_values, learning_curves
from .canvas import numbers, save
from .control import control_levels, control_quarter
from .cycles import cycles_by_depth
from .holdings import demand_curves, held_room
from .overview import overview, stacked_awards
from .power_system import generation, line_flows
from .reserve import reserve_bands
from .searches import search_progress, search_values
from .seasons import heat_map, weekly
from .services import deviation, grid_load, regulation
from .stacks import interactions, shapley_shares, stacked_against_single
from .sweeps import paired_differences, sizing_map, sweep_curve
from .timeline import timeline
from .tournaments import payoff_table, regret
from .values import agent_values, value_shares

__all__ = [
    "agent_values",
    "auction_profile",
    "before_and_after",
    "bids_against_values",
    "control_levels",
    "control_quarter",
    "cycles_by_depth",
    "demand_curves",
    "deviation",
    "generation",
    "grid_load",
    "heat_map",
    "held_room",
    "interactions",
    "learning_curves",
    "line_flows",
    "numbers",
    "overview",
    "paired_differences",
    "payoff_table",
    "regret",
    "regulation",
    "reserve_bands",
    "save",
    "search_progress",
    "search_values",
    "shapley_shares",
    "sizing_map",
    "stacked_against_single",
    "stacked_awards",
    "sweep_curve",
    "timeline",
    "value_shares",
    "weekly",
]
