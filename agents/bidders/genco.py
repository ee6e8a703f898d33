"""The GenCo: serves a load with its plants at least cost (He et al. 2011, §3.1).

It charges while cheap plants have power to spare, and discharges in place of a dear one. With a for
its position in MW, positive when charging, and h for a step's hours, it minimises

    Σ (the plants' fuel and starts + h·unserved_cost·(unserved + surplus))

subject to each plant's rules in `commitment.py`, and in each step to

    balance:  the plants' output + unserved − surplus = load + a.

Unlike the paper, it prices load that it cannot meet and output that it cannot avoid. A model with
no solution would hide which hour is short.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from pydantic import Field

from ...market.draws import stream
from ...physics import Plant
from ...physics.plants import PlantState
from ...physics.settings import Name
from ...physics.wording import amount
from ..modelling import abilities
from ..modelling.abilities import Kind
from ..modelling.bidder import Bidder, Gap, NodeLimit
from ..modelling.solving.reused_blocks import reused
from ..modelling.stating.recording import Power, record
from ..modelling.stating.terms import Block, Terms, require, variables
from ..modelling.view import Action, Past, Settled, View
from .commitment import commit, rank_equal_plants, state_after


class GenCo(Bidder):
    """Uses storage to spare its dear plants and to avoid starts."""

    reads = ("load",)

    plants: dict[Name, Plant] = Field(min_length=1, description="Its plants, by name.")
    unserved_cost: float = Field(
        default=3000.0, gt=0, description="Per MWh of load unmet, or of output it cannot avoid."
    )
    gap: Gap = 5e-4
    node_limit: NodeLimit = 1000

    @abilities.additive
    @abilities.tight
    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """Each step's cost, negated, with the plants committed for the load plus `action`."""
        size = sum(plant.max_mw for plant in self.plants.values())
        unserved = variables(block, "unserved", view.steps, unit=size)
        surplus = variables(block, "surplus", view.steps, unit=size)
        supply = unserved - surplus
        cost = view.hours * self.unserved_cost * (unserved + surplus)
        runs = {}
        for (name, plant), before in zip(self.plants.items(), view.state, strict=True):
            # A plant's rules do not depend on the action, so one block serves many models.
            run = reused(block, f"plant_{name}", commit, plant, view.hours, before)
            runs[name] = plant, run
            supply, cost = supply + run.output_mw, cost + run.fuel_cost + run.start_cost
            record(block, **{f"output_{name}_mw": Power(run.output_mw), f"on_{name}": run.on})
        rng = stream(view.seed, "plants", int(view.moments[0]))
        rank_equal_plants(block, [runs[name] for name in sorted(runs)], view.hours, rng)
        demand = view["load"] + action.mw
        require(block, "balance", (s == d for s, d in zip(supply, demand, strict=True)))
        record(
            block,
            load_mw=Power(demand),
            unserved_mw=Power(unserved),
            surplus_mw=Power(surplus),
            cost=cost,
        )
        return -cost

    @abilities.series_kinds
    def __kinds(self) -> Mapping[str, Kind]:
        return {"load": "power"}

    def prices_energy(self) -> bool:
        return True

    def recall(self, past: Past) -> list[PlantState | None]:
        """Each plant's state at the window's start, by the plans that it has followed.

        It looks back just beyond the minimum times, since a longer run or stop binds no
        differently.
        """
        start, hours, states = past.window.start, past.calendar.hours, []
        for name, plant in self.plants.items():
            back = math.ceil(max(plant.min_up_hours, plant.min_down_hours) / hours) + 1
            span = slice(max(start - back, 0), start)
            output = np.append(0.0, past.followed(f"output_{name}_mw", span))[-1]
            on = past.followed(f"on_{name}", span)
            states.append(state_after(plant, on, float(output), hours, span.start == 0))
        return states

    def figures(self, settled: Settled) -> Mapping[str, float]:
        return {
            **settled.compared("cost"),
            **settled.compared("unserved_mw"),
            **settled.compared("surplus_mw"),
        }

    def warnings(self, figures: Mapping[str, float]) -> Iterator[str]:
        """Say where its value rests on `unserved_cost`, which may dwarf the cost of fuel."""
        size = sum(plant.max_mw for plant in self.plants.values())
        for name, what in (("unserved", "load is unmet"), ("surplus", "output is unwanted")):
            having, without = (figures[f"{name}_mwh_{w}_storage"] for w in ("with", "without"))
            if max(having, without) > 1e-6 * size:
                yield (
                    f"{amount(without)} MWh of {what} without storage and {amount(having)} MWh "
                    f"with it; its value counts these at {self.unserved_cost:,g} per MWh"
                )
