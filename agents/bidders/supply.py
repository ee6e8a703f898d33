"""Meeting a demand from plants and wind, and the market's way of doing so.

The redispatching TSO states this model twice: as the market solves it, with no grid, and again
within the line limits. In each step,

    balance:  the plants' output + wind + unserved − surplus = demand.

Wind costs nothing, and may be curtailed.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...market.draws import stream
from ...physics import Plant
from ...physics.arrays import Floats
from ..modelling.solving.reused_blocks import reused, take_apart
from ..modelling.solving.solver import maximise
from ..modelling.stating.terms import (
    Block,
    Terms,
    new_model,
    require,
    total,
    uncollected,
    values,
    variables,
)
from ..modelling.ties import tie_cost
from .commitment import Dispatch, commit, rank_equal_plants

_PROVED = 1e-6  # money per MW of the largest plant


class Supply(NamedTuple):
    """All sources in each step. `unserved_mw` is shed, and `surplus_mw` dumped, across the load."""

    plants: list[Dispatch]
    wind_mw: Terms
    unserved_mw: Terms
    surplus_mw: Terms
    unproved_cost: float = 0.0  # how much cheaper a schedule could be, if the search was cut short


def meet_demand(
    block: Block,
    plants: tuple[Plant, ...],
    seed: int,
    day: int,
    hours: Floats,
    demand_mw: Terms,
    wind_mw: Floats,
) -> Supply:
    """State the plants, the wind and the balance on `block`. The caller prices them.

    Every schedule of one day ranks its plants alike, so a tie never looks like redispatch. A
    plant's rules do not depend on the demand, so its block serves many models.
    """
    size, steps = sum(plant.max_mw for plant in plants), len(hours)
    runs = [
        reused(block, f"plant{i}", commit, plant, hours, plant.initial_state if day == 0 else None)
        for i, plant in enumerate(plants)
    ]
    ranked = list(zip(plants, runs, strict=True))
    rank_equal_plants(block, ranked, hours, stream(seed, "market", day))
    wind = variables(block, "wind", steps, high=np.maximum(wind_mw, 0), unit=size)
    unserved = variables(block, "unserved", steps, unit=size)
    surplus = variables(block, "surplus", steps, unit=size)
    supply = sum((run.output_mw for run in runs), wind + unserved - surplus)
    require(block, "balance", (s == d for s, d in zip(supply, demand_mw, strict=True)))
    return Supply(runs, wind, unserved, surplus)


@lru_cache(maxsize=8)  # asked for with the profile and without
@uncollected()
def market_schedule(
    plants: tuple[Plant, ...],
    unserved_cost: float,
    node_limit: int,
    seed: int,
    day: int,
    *per_step: tuple[float, ...],
) -> Supply:
    """The cheapest commitment that ignores the grid. The seed picks among plants of equal cost.

    `per_step` is the hours, the demand and the wind, as tuples so that they can key the cache.
    """
    model, (hours, demand_mw, wind_mw) = new_model(), map(np.array, per_step)
    runs, *rest, _ = supply = meet_demand(model, plants, seed, day, hours, demand_mw, wind_mw)
    cost = hours * unserved_cost * (supply.unserved_mw + supply.surplus_mw)
    cost = sum((run.fuel_cost + run.start_cost for run in runs), cost)
    unit = max(plant.max_mw for plant in plants)
    goal = -(total(cost) + tie_cost(model)) / unit  # scaled, as SCIP's tolerances are absolute
    reached, bound = maximise(model, goal, 0.0, node_limit, tight=True)
    unproved = (bound - reached) * unit if bound - reached > _PROVED else 0.0
    dispatched = [Dispatch(*map(values, run)) for run in runs]
    wind, unserved, surplus = map(values, rest)
    take_apart(model)
    return Supply(dispatched, wind, unserved, surplus, unproved)
