"""A finished run as one agent's bidder is shown it, for its metrics and its warnings."""

import numpy as np

from ...agents import Review, Settled
from ...agents.participants.participant import Participant
from ...market import Window
from .market_model import MarketModel


def settled_of(
    simulation: MarketModel, agent: Participant, aged_years: float | None = None
) -> Settled:
    """What its model recorded at settlement, in its steps after the warm-up."""
    scenario, calendar, settlement = simulation.setup, simulation.calendar, agent.settlement
    steps = settlement.steps()
    steps = steps[steps >= scenario.period.counted.start]
    return Settled(
        settlement.with_storage.at(steps),
        settlement.without_storage.at(steps),
        np.diff(steps, append=calendar.intervals) * calendar.hours,
        scenario.period.counted_days,
        scenario.storage,
        scenario.investment,
        aged_years,
        settlement.powers,
    )


def review_of(simulation: MarketModel, agent: Participant) -> Review:
    """The same, with its series, its position and the unit's action in each interval."""
    scenario, memory = simulation.setup, agent.memory
    counted = scenario.period.counted
    window = Window(counted.start, counted.stop, 1)
    return Review(
        scenario.calendar,
        window,
        scenario.storage,
        agent.gates,
        list(memory.position.gates),
        memory.outlook.actual(window),
        memory.position.per_interval(counted),
        simulation.organizer.book.schedule(counted).net_mw,
        scenario.site_load_mw[counted],
        settled_of(simulation, agent),
        sorted({name for name in agent.trading.markets.values() if scenario.markets[name].impact}),
    )
