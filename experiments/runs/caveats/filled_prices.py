"""Trade at prices that `fill` made up."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ....agents import abilities
from ....agents.participants.participant import Participant
from ....physics.schedule import TOLERANCE
from ....physics.wording import amount
from ...scenario.quantities import prices_read
from ...scenario.scenario import Scenario
from ..market_model import MarketModel

_OF_BANDS = ("capacity_price", "reserve_up_price", "reserve_down_price")


def traded_at_filled_prices(simulation: MarketModel) -> Iterator[str]:
    """A gap in a price may be a time with no market, where nobody could have traded."""
    scenario = simulation.setup
    for agent in simulation.participants:
        for role, name in prices_read(scenario, agent.name).items():
            filled = _filled(scenario, name)[scenario.period.counted]
            if filled.any() and (deals := _deals(scenario, agent, role, filled)):
                yield (
                    f"{agent.name}: {deals} at prices that `fill` made up for gaps in {name}; if "
                    "there was no market then, neither was the value of that trade"
                )


def _filled(scenario: Scenario, name: str) -> NDArray[np.bool_]:
    """The run's intervals that touch a filled gap of the series, or of a part of a dual price."""
    calendar = scenario.calendar
    origin, seconds = calendar.origin.timestamp(), 60 * calendar.resolution
    filled = np.zeros(calendar.intervals, dtype=np.bool_)
    for label, reading in scenario.readings.items():
        if name in (label, label.rpartition(".")[0]):
            for span in reading.filled_spans:
                begin, end = (max(moment - origin, 0) / seconds for moment in span)
                filled[math.floor(begin) : math.ceil(end)] = True
    return filled


def _deals(scenario: Scenario, agent: Participant, role: str, when: NDArray[np.bool_]) -> str:
    """What the agent traded then at the price that it reads as `role`; empty if nothing."""
    bidder, hours = agent.bidder, scenario.calendar.hours
    position = agent.memory.position.per_interval(scenario.period.counted)
    mwh = 0.0
    declared = {n for gate in agent.gates.values() for n in abilities.prices.ask(bidder, gate)}
    for gate, mw in position.by_gate:
        applies = role in abilities.prices.ask(bidder, gate) or role not in declared
        if applies and role not in _OF_BANDS:
            mwh += float(np.abs(mw[when]).sum()) * hours
    band_mw = np.zeros(len(when))
    if role not in ("spot_price", "reserve_down_price"):
        band_mw += position.reserve_up_mw
    if role not in ("spot_price", "reserve_up_price"):
        band_mw += position.reserve_down_mw
    band_mwh = float(band_mw[when].sum()) * hours

    noise, deals = TOLERANCE * scenario.storage.rating_mw, []
    if mwh > noise:
        deals.append(f"traded {amount(mwh)} MWh")
    if band_mwh > noise:
        deals.append(f"held {amount(band_mwh)} MWh of reserve (MW times hours)")
    return " and ".join(deals)
