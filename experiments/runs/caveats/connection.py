"""Agents' own load and generation, which the limits of the unit's connection do not count."""

from collections.abc import Iterator

import numpy as np

from ....agents import abilities
from ....physics.wording import amount
from ..market_model import MarketModel
from ..review import review_of

_BEYOND = 0.01  # of the connection; less is not worth a warning


def past_the_connection(simulation: MarketModel) -> Iterator[str]:
    """`connection_mw` counts the unit and `site_load`, which may or may not hold their own."""
    limit = simulation.setup.storage.connection_mw
    agents = [a for a in simulation.participants if abilities.own_load_mw.declared_by(a.bidder)]
    if limit is None or not agents:
        return
    own = {}
    for agent in agents:
        run = review_of(simulation, agent)
        load_mw = abilities.own_load_mw.ask(agent.bidder, run)
        if load_mw is not None and load_mw.any():
            own[agent.name] = load_mw
    counted = simulation.setup.period.counted
    flow_mw = simulation.organizer.book.schedule(counted).net_mw + sum(own.values())
    readings = [flow_mw, flow_mw + simulation.setup.site_load_mw[counted]]
    most = np.abs(readings).min(axis=0).max()  # by the kinder of the two
    if own and most > limit * (1 + _BEYOND):
        yield (
            f"storage.connection_mw ({amount(limit)}) does not count the generation or own_load of "
            f"{', '.join(own)}; with them, up to {amount(most)} MW pass the connection. If they "
            "lie behind it, give own_load less generation as the series site_load"
        )
