"""Unit commitment, as the GenCo and the redispatching TSO share it.

Each plant has a binary `on` in each step of h hours, and two segments of output above its minimum:

    output = min_mw·on + lower + upper
    cost   = h·(costs[0]·min_mw·on + costs[1]·lower + costs[2]·upper) + start_cost·start

The second segment costs at least as much as the first, so it needs no rule to be filled last.
For the minimum times, start and stop variables replace eqs. 36–37 of He et al. (2011). They say the
same, and solve faster.

The seed picks among plants of equal cost. A plant with no `min_mw` stays on when idle. A later
window starts from the plan with the profile if that won, and from the plan without it if it lost.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...market.draws import tie_breakers
from ...physics import Plant
from ...physics.arrays import Floats
from ...physics.plants import PlantState
from ..modelling.stating.terms import Block, Terms, require, variables
from ..modelling.ties import prefer_less

_OFF = 0.01  # of a plant's size: what being off weighs in a tie


class Dispatch(NamedTuple):
    """One plant in each step."""

    on: Terms
    output_mw: Terms
    fuel_cost: Terms
    start_cost: Terms


def commit(block: Block, plant: Plant, hours: Floats, before: PlantState | None) -> Dispatch:
    """A plant's variables and rules. With no state `before`, the first step is free."""
    steps, widths = len(hours), plant.segments_mw
    on = variables(block, "on", steps, *_still_bound(plant, hours, before), integer=True)
    lower = variables(block, "lower_segment", steps, high=widths[0], unit=plant.max_mw)
    upper = variables(block, "upper_segment", steps, high=widths[1], unit=plant.max_mw)
    for name, segment, width in (("lower", lower, widths[0]), ("upper", upper, widths[1])):
        if width:
            require(block, f"{name}_needs_on", (segment[t] <= width * on[t] for t in range(steps)))
    output = plant.min_mw * on + lower + upper
    at_minimum, first, second = (hours * cost for cost in plant.costs)
    fuel = at_minimum * plant.min_mw * on + first * lower + second * upper
    starts = _switch(block, plant, on, output, float(hours[0]), before)
    return Dispatch(on, output, fuel, plant.start_cost * starts)


def _switch(
    block: Block, plant: Plant, on: Terms, output: Terms, hours: float, before: PlantState | None
) -> Terms:
    """The starts, with the minimum times and ramps.

    A start too many only costs and binds, so no rule forbids it unless it would lift a ramp.
    """
    steps, first = len(on), 0 if before else 1
    up, down = (  # the minimum times, in steps
        max(1, math.ceil(least / hours - 1e-9))
        for least in (plant.min_up_hours, plant.min_down_hours)
    )
    ramp, lift = plant.ramps_mw(hours)
    ramps = ramp < plant.max_mw - plant.min_mw or lift < plant.max_mw
    if not (plant.start_cost or up > 1 or down > 1 or ramps):
        return np.zeros(steps)
    start = variables(block, "start", steps, high=np.append(1.0 - first, np.ones(steps - 1)))
    was_on = np.append(float(before.on) if before else 0.0, on[:-1])
    linked = range(first, steps)  # the steps whose step before is known
    require(block, "switching", (start[t] >= on[t] - was_on[t] for t in linked))
    if up > 1 or ramps:
        # A plant that started in the last `up` steps is on: Σ start[t − up + 1 … t] ≤ on[t].
        require(block, "min_up", (sum(start[max(0, t - up + 1) : t + 1]) <= on[t] for t in linked))
    if down > 1 or ramps:
        # One that was on `down` steps ago cannot have stopped and started again since:
        # Σ start[t − down + 1 … t] + on[t − down] ≤ 1.
        since = ((max(first, t - down + 1), t) for t in linked)
        require(block, "min_down", (sum(start[s : t + 1]) + was_on[s] <= 1 for s, t in since))
    if ramps:
        # Output changes by at most `ramp` while it runs, and by `lift` as it starts or stops.
        rise = output - np.append((before and before.output_mw) or 0.0, output[:-1])
        stop = start - on + was_on
        known = range(0 if before and before.output_mw is not None else 1, steps)
        require(block, "ramp_up", (rise[t] <= ramp * was_on[t] + lift * start[t] for t in known))
        require(block, "ramp_down", (-rise[t] <= ramp * on[t] + lift * stop[t] for t in known))
    return start


def rank_equal_plants(
    block: Block, runs: Sequence[tuple[Plant, Dispatch]], hours: Floats, rng: np.random.Generator
) -> None:
    """The draw picks among plants of equal cost. Wind has no weight, and so goes before them.

    A plant with no minimum output stays on when idle, which costs nothing and may spare a start.
    """
    weights = tie_breakers(rng, len(hours), len(runs)).T
    for (plant, run), weight in zip(runs, weights, strict=True):
        prefer_less(block, hours * weight * run.output_mw)
        if not plant.min_mw:
            prefer_less(block, hours * (1 + weight) * _OFF * plant.max_mw * (1 - run.on))


def _still_bound(plant: Plant, hours: Floats, before: PlantState | None) -> tuple[Floats, Floats]:
    """Bounds on `on` that finish a minimum time begun before the window."""
    low, high = np.zeros(len(hours)), np.ones(len(hours))
    if before:
        least = plant.min_up_hours if before.on else plant.min_down_hours
        bound = np.cumsum(hours) - hours < least - before.for_hours - 1e-9
        low[bound] = high[bound] = before.on
    return low, high


def state_after(
    plant: Plant, on: Floats, output_mw: float, hours: float, from_start: bool
) -> PlantState | None:
    """The state at the end of a record of `on`, with NaN where nothing was planned.

    A record `from_start` of the run continues the plant's initial state.
    """
    initial = plant.initial_state if from_start else None
    if not len(on):
        return initial
    if np.isnan(on[-1]):
        return None
    running = bool(on[-1] > 0.5)
    other = np.flatnonzero(np.abs(on - running) > 0.5)  # where it was in the other state
    if len(other):
        lasted = (len(on) - 1 - int(other[-1])) * hours
    elif initial:
        lasted = len(on) * hours + (initial.for_hours if initial.on == running else 0.0)
    else:
        lasted = math.inf
    output_mw = min(max(output_mw, plant.min_mw), plant.max_mw) if running else 0.0
    return PlantState(running, lasted, output_mw)
