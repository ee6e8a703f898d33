"""What the site's limits do not count, and inflow that the unit could not take."""

from collections.abc import Iterator

import numpy as np

from ....agents import abilities
from ....physics.schedule import TOLERANCE
from ....physics.wording import amount
from ..market_model import MarketModel
from ..review import review_of

_BEYOND = 0.01  # of a limit; less is not worth a warning


def site_caveats(simulation: MarketModel) -> Iterator[str]:
    """Those of the connection, and then that of the inflow."""
    yield from _past_the_connection(simulation)
    scenario = simulation.setup
    if scenario.storage.inflow:
        spilled_mwh = (
            scenario.site.spilled_mw[scenario.period.counted].sum() * scenario.calendar.hours
        )
        if spilled_mwh > TOLERANCE * scenario.storage.energy_mwh:
            yield (
                f"storage.inflow: {amount(spilled_mwh)} MWh were spilled, since the unit could not "
                "discharge them at once; a real reservoir with room would have kept some"
            )


def _past_the_connection(simulation: MarketModel) -> Iterator[str]:
    """The limits count the unit and `site_load`, which may or may not hold the agents' own."""
    scenario, counted = simulation.setup, simulation.setup.period.counted
    unit, site, own = scenario.storage, scenario.site, {}
    if not unit.has_connection:
        return
    for agent in simulation.participants:
        if abilities.own_load_mw.declared_by(agent.bidder):
            load_mw = abilities.own_load_mw.ask(agent.bidder, review_of(simulation, agent))
            if load_mw is not None and load_mw.any():
                own[agent.name] = load_mw
    flow_mw = simulation.organizer.book.schedule(counted).net_mw + sum(own.values())
    readings = np.array([flow_mw, flow_mw + site.load_mw[counted]])
    limits = {
        "connection_mw": (np.abs(readings), unit.connection_mw or np.inf),
        "import_limit": (readings, site.import_mw),
        "export_limit": (-readings, site.export_mw),
    }
    for key, (flows_mw, limit) in limits.items() if own else ():
        kinder_mw, limit_mw = (
            flows_mw.min(axis=0),
            np.broadcast_to(limit, site.load_mw.shape)[counted],
        )
        beyond = kinder_mw > limit_mw + _BEYOND * np.abs(limit_mw) + TOLERANCE * unit.rating_mw
        if beyond.any():
            yield (
                f"storage.{key} does not count the generation or own_load of {', '.join(own)}; "
                f"with them, up to {amount(kinder_mw[beyond].max())} MW pass the connection. If "
                "they lie behind it, give own_load less generation as the series site_load, or "
                "set a VPP's export_mw"
            )
