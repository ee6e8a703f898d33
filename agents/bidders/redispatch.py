"""The TSO that relieves congestion (He and Delarue 2010, module C).

The market picks plants without regard to the grid. Where that overloads a line, the TSO turns some
plants down and others up, and the unit can make that cheaper. For each day it

    1. finds the market's schedule, with the other agents' net action as load (`_market`);
    2. works out the flows, and stays out if no line is overloaded (`_flows`, `wants`);
    3. finds the cheapest schedule within the line limits (`objective`).

With `change` for a plant's cost in a step less its cost in the market's schedule, step 3 minimises

    Σ (down_factor·change + (up_factor − down_factor)·max(change, 0)) + Σ h·unserved_cost·uncured.

Fuel and starts count separately. `uncured` is the overload that remains, plus the load unmet and
output dumped beyond the market's. The cost is convex, so the paper's binaries v1, v2 and m (eqs.
3.6–3.21) are not needed.

Each day's first step is free, but the run's first day starts from any initial state that is given.
Wind goes before a plant that costs nothing. Where shedding load costs the same as overloading a
line, the load is shed.

The search for a market schedule stops after 5,000 nodes, or five times `node_limit` if that is
more. `market_unproved_cost` sums each day's least proved schedule on the actual series, with or
without the profile and the later awards. Those with them decide only flows and overloads, and no
money.

Money, `overloaded_hours`, all metrics `without_storage` and any further bid for a day rest on the
others' net action before its first win, so it never buys the same relief twice. Flows, outputs and
the other metrics `with_storage` rest on the final book. `relief_undone_mwh` is the part of its
profile that later awards cancelled while a line was at its limit there. `later_overload_mwh` and
`later_overload_hours` are the overload before redispatch that they added, with its own profile as
load.
"""

from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ...market import Gate
from ...physics import Line, Plant, ptdf
from ...physics.arrays import Floats, Numbers
from ...physics.network import cut_off_nodes, nodes_of
from ...physics.schedule import TOLERANCE
from ...physics.settings import Listed, Name, refuse
from ...physics.wording import amount, number_of
from ..modelling import abilities
from ..modelling.abilities import Kind
from ..modelling.bidder import Bidder, Gap, NodeLimit
from ..modelling.declaring import written_for
from ..modelling.stating.deviations import beyond
from ..modelling.stating.recording import Doubt, Power, record
from ..modelling.stating.terms import Block, Terms, excess
from ..modelling.ties import prefer_less
from ..modelling.view import OPPOSED, Action, Settled, View
from .commitment import Dispatch
from .supply import Supply, market_schedule, meet_demand

_OVERLOAD = 1e-5  # of a line's capacity; less is rounding
_ROUNDING = 1e-9  # of a plant's size
_LEAST_NODE_LIMIT = 1000  # for the market's schedule, against which all else is measured
_MARKET_NODES = 5  # times the node limit


class GridPlant(Plant):
    """A plant at a node."""

    node: Name = Field(description="Where it feeds in.")


class RedispatchTso(Bidder):
    """Moves the market's schedule within the line limits, at least cost."""

    reads = ("load", "wind")
    feels_others = True

    plants: dict[Name, GridPlant] = Field(min_length=1, description="The plants, by name.")
    lines: Listed[Line] = Field(min_length=1, description="The network.")
    load_shares: dict[Name, float] = Field(description="Each node's share of `load`.")
    storage_node: Name = Field(description="Where the book's net action is load.")
    wind_node: Name = Field(description="Where `wind` feeds in.")
    up_factor: float = Field(default=1.2, ge=1, description="Weight of a rise in a plant's cost.")
    down_factor: float = Field(default=0.8, gt=0, le=1, description="Weight of a fall.")
    unserved_cost: float = Field(
        default=3000.0, gt=0, description="Per MWh of load unmet, and of overload left uncured."
    )
    gap: Gap = 5e-4
    node_limit: NodeLimit = 1000

    @model_validator(mode="after")
    def _network_is_whole(self) -> Self:
        nodes = nodes_of(self.lines)
        places = {"storage_node": self.storage_node, "wind_node": self.wind_node}
        places |= {f"plants.{name}.node": plant.node for name, plant in self.plants.items()}
        places |= {f"load_shares.{node}": node for node in self.load_shares}
        found = [
            f"{key}: unknown node {node}; the lines join {', '.join(nodes)}"
            for key, node in places.items()
            if node not in nodes
        ]
        found += [
            f"lines: one joins {ln.to_node} to itself"
            for ln in self.lines
            if ln.from_node == ln.to_node
        ]
        if apart := cut_off_nodes(self.lines):
            found.append(
                f"lines: the network is disconnected; no path from {nodes[0]} to {', '.join(apart)}"
            )
        shares = self.load_shares.values()
        if abs(sum(shares) - 1) > 1e-6 or min(shares) < 0:
            found.append(f"load_shares: must add up to 1 with none negative, not {sum(shares):g}")
        if found:
            refuse("\n".join(found))
        return self

    @abilities.additive
    @abilities.tight
    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """Each step's cost of redispatch, negated, with `action` as load at `storage_node`."""
        market = self._market(view)
        market_flows = self._flows(market, view.others_mw)
        if view.gate is None:
            overload = Power(self._book_overload_mw(view), as_valued="book_overload_as_valued")
            record(block, book_overload_mw=overload)
            unproved = max(market.unproved_cost, self._market(view, view.held.mw).unproved_cost)
            record(block, market_unproved_cost=Doubt(unproved * view.hours / view.hours.sum()))
        is_idle = action.mw.dtype != object and not action.mw.any()  # plain numbers, all zero
        if is_idle and not self._overloaded(market_flows):  # the market's schedule stands
            return -self._report(block, view, market, market_flows, np.zeros(view.steps))
        net = view.others_mw + action.mw
        plants, day = tuple(self._plants.values()), view.calendar.day(int(view.moments[0]))
        demand = view["load"] + net
        new = meet_demand(block, plants, view.seed, day, view.hours, demand, view["wind"])
        cost = np.zeros(view.steps)
        for i, (run, old) in enumerate(zip(new.plants, market.plants, strict=True)):
            change = run.fuel_cost + run.start_cost - (old.fuel_cost + old.start_cost)
            rise = _rise(block, f"fuel_rise{i}", plants[i], run, old, view.hours)
            cost = cost + self.down_factor * change + (self.up_factor - self.down_factor) * rise
        return -self._report(block, view, new, self._flows(new, net), cost)

    def wants(self, view: View) -> bool:
        if not written_for(type(self), "wants", "objective"):  # a subclass may have more to gain
            return True
        return self._overloaded(self._flows(self._market(view), view.others_mw))

    def _report(
        self, block: Block, view: View, new: Supply, flows: list[Terms], plant_cost: Terms
    ) -> Terms:
        """Record a schedule, and return its whole cost: what cannot be cured is priced."""
        market = self._market(view)
        market_flows = self._flows(market, view.others_mw)
        overload = np.zeros(view.steps)
        for i, (line, flow) in enumerate(zip(self.lines, flows, strict=True)):
            limit, name = line.capacity_mw, self._line_name(i)
            overload = overload + beyond(block, f"over{i}", flow, limit, limit)
            record(block, **{f"flow_{name}_mw": Power(flow)})
            record(block, **{f"market_flow_{name}_mw": Power(market_flows[i])})
        runs = dict(zip(self._plants, new.plants, strict=True))
        record(block, **{f"output_{n}_mw": Power(runs[n].output_mw) for n in self.plants})
        prefer_less(block, view.hours * overload)  # shedding load may cost just the same
        unmet = new.unserved_mw + new.surplus_mw
        uncured = unmet - market.unserved_mw - market.surplus_mw + overload
        cost = plant_cost + view.hours * self.unserved_cost * uncured
        curtailed = np.maximum(view["wind"], 0) - new.wind_mw
        record(block, redispatch_cost=cost, curtailed_mw=Power(curtailed))
        record(block, uncured_mw=Power(uncured), unserved_mw=Power(unmet))
        return cost

    def _book_overload_mw(self, view: View) -> Floats:
        """What redispatch must take off the lines, with its own position as load too."""
        flows = np.abs(self._flows(self._market(view, view.held.mw), view.others_mw + view.held.mw))
        limits = np.array([[line.capacity_mw] for line in self.lines])
        return np.where(flows > limits * (1 + _OVERLOAD), flows - limits, 0.0).sum(axis=0)

    def _market(self, view: View, own_mw: Numbers = 0.0) -> Supply:
        """The market's schedule for the load, the others' net action and `own_mw`."""
        per_step = view.hours, view["load"] + view.others_mw + own_mw, view["wind"]
        plants, day = tuple(self._plants.values()), view.calendar.day(int(view.moments[0]))
        numbers = (tuple(values.tolist()) for values in per_step)
        nodes = _MARKET_NODES * self._market_node_limit
        return market_schedule(plants, self.unserved_cost, nodes, view.seed, day, *numbers)

    @property
    def _market_node_limit(self) -> int:
        return max(self.node_limit, _LEAST_NODE_LIMIT)

    @property
    def _plants(self) -> dict[str, GridPlant]:
        """By name, so that the order of the list decides nothing."""
        return dict(sorted(self.plants.items()))

    def _flows(self, supply: Supply, net_mw: Terms) -> list[Terms]:
        """Each line's flow in MW, with the unit's node as the slack.

        The load takes all that is fed in and not stored, so each flow has bounds. With f for a
        line's PTDF at a node, and f_load for its mean by `load_shares`,

            flow = f_load·net + Σ over the wind and the plants of (f − f_load)·output.
        """
        nodes, flows = nodes_of(self.lines), []
        for row in ptdf(self.lines, nodes, self.storage_node).round(12):
            factor = dict(zip(nodes, row.tolist(), strict=True))
            at_load = sum(factor[node] * share for node, share in self.load_shares.items())
            flow = at_load * net_mw + (factor[self.wind_node] - at_load) * supply.wind_mw
            for plant, run in zip(self._plants.values(), supply.plants, strict=True):
                flow = flow + (factor[plant.node] - at_load) * run.output_mw
            flows.append(flow)
        return flows

    def _overloaded(self, flows: list[Floats]) -> bool:
        return bool(self._overloaded_steps(flows).any())

    def _overloaded_steps(self, flows: list[Floats]) -> Terms:
        return self._loading(flows) > 1 + _OVERLOAD

    def _loading(self, flows: list[Floats]) -> Floats:
        """In each step, the largest flow as a share of its line's capacity."""
        return np.max(np.abs(flows) / [[line.capacity_mw] for line in self.lines], axis=0)

    def _line_name(self, i: int) -> str:
        """Its number keeps parallel lines apart."""
        return f"{i + 1}_{self.lines[i].from_node}_{self.lines[i].to_node}"

    @abilities.series_kinds
    def __kinds(self) -> Mapping[str, Kind]:
        return {"load": "power", "wind": "power"}

    def gate_mistake(self, gate: Gate) -> str | None:
        if gate.every.days == 1 and gate.clears_at_midnight:
            return None
        return "it solves each day alone, so it needs a gate that offers one whole day, every 1d"

    def joint_mistake(self) -> str:
        return "its market schedule depends on the others' actions"

    def figures(self, settled: Settled) -> Mapping[str, float]:
        """Congestion and its cost with and without storage, and what later awards did to it."""
        ran, alone = sides = settled.with_storage, settled.without_storage
        market = [alone[f"market_flow_{self._line_name(i)}_mw"] for i in range(len(self.lines))]
        noise = _OVERLOAD * min(line.capacity_mw for line in self.lines)
        having, without = (float((kept["uncured_mw"] > noise) @ settled.hours) for kept in sides)
        figures = {
            "overloaded_hours": float(self._overloaded_steps(market) @ settled.hours),
            "uncured_hours_with_storage": having,
            "uncured_hours_without_storage": without,
        }
        for name in ("redispatch_cost", "curtailed_mw", "unserved_mw"):
            figures |= settled.compared(name)
        added = ran["book_overload_mw"] - ran["book_overload_as_valued"]
        return figures | {
            "market_unproved_cost": settled.total("market_unproved_cost"),
            "relief_undone_mwh": self._relief_undone_mwh(settled),
            "later_overload_hours": float((added > noise) @ settled.hours),
            "later_overload_mwh": float(np.where(added > noise, added, 0.0) @ settled.hours),
        }

    def _relief_undone_mwh(self, settled: Settled) -> float:
        """What later awards took back of its profile while a line was at its limit."""
        ran = settled.with_storage
        flows = [ran[f"flow_{self._line_name(i)}_mw"] for i in range(len(self.lines))]
        real = ran[OPPOSED] > TOLERANCE * settled.storage.rating_mw
        at_limit = self._loading(flows) > 1 - _OVERLOAD
        return float((ran[OPPOSED] * real * at_limit) @ settled.hours)

    @abilities.reports_later_awards
    def warnings(self, figures: Mapping[str, float]) -> Iterator[str]:
        """Say what was left uncured or unproved, and what later awards undid or added."""
        size = sum(plant.max_mw for plant in self.plants.values())
        for name, noise, unit, what in (
            ("uncured_hours", 0.0, ("hour", "hours"), "congestion cannot be cured"),
            ("unserved_mwh", 1e-6 * size, ("MWh", "MWh"), "load cannot be met"),
        ):
            having, without = (figures[f"{name}_{side}_storage"] for side in ("with", "without"))
            if max(having, without) > noise:
                yield (
                    f"{number_of(without, *unit)} of {what} without storage and "
                    f"{number_of(having, *unit)} with it; "
                    f"its model prices what is left at {self.unserved_cost:,g} per MWh"
                )
        if unproved := figures["market_unproved_cost"]:
            yield (
                f"the market's schedules may cost up to {amount(unproved)} more than the cheapest, "
                "whose congestion could differ by any amount; "
                f"raise its node_limit well above {self._market_node_limit:,}"
            )
        if undone := figures["relief_undone_mwh"]:
            yield (
                f"later awards undid {amount(undone)} MWh of its relief while a line was at its "
                "limit; its value still counts that relief, but its flows are those that ran"
            )
        if hours := figures["later_overload_hours"]:
            yield (
                f"later awards added {amount(figures['later_overload_mwh'])} MWh of overload in "
                f"{number_of(hours, 'hour')}, which its redispatch costs and overloaded_hours "
                "leave out; to count it, let it bid only after them"
            )


def _rise(
    block: Block, name: str, plant: Plant, run: Dispatch, old: Dispatch, hours: Floats
) -> Terms:
    """What a plant's fuel costs more than in the market's schedule, and likewise its starts.

    That is max(fuel − old fuel, 0), plus the cost of a start that the market did not make. A plant
    that was off can only cost more, and one at full output only less, so neither needs a variable
    for the maximum. A negative cost breaks that rule.
    """
    was_on = old.on > 0.5
    # A plant that stops saves all. Saying so keeps the solver from running a fraction of it.
    more = run.fuel_cost - old.fuel_cost * run.on + np.maximum(-old.fuel_cost, 0) * (1 - run.on)
    only_up, only_down = ~was_on, old.output_mw > plant.max_mw * (1 - _ROUNDING)
    if min(plant.costs) < 0:
        only_up = only_down = np.zeros(len(hours), bool)
    either = excess(block, name, np.where(only_up | only_down, 0.0, more), unit=plant.max_mw)
    new_start = np.where(old.start_cost > plant.start_cost / 2, 0.0, run.start_cost)
    return np.where(only_up, run.fuel_cost, either) + new_start
