"""The figures that a study may be ranked by, known before its runs."""

import difflib
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import fields

import numpy as np

from ....agents import BIDDERS, Bidder, Settled
from ....agents.participants.settlement import Accounts
from ...errors import InputError
from ...runs import earnings
from ...runs.aged import ageing_of
from ...scenario import Scenario
from ..run_table import _COUNTS, TOTALS

_OF_AGENTS = (*(field.name for field in fields(Accounts)), "payoff", "net_energy_mwh")
_OF_AUCTIONS = ("value", "revenue", "bids", "awards")
_A_CYCLE = np.array([1.0, -1.0])


class Foreseen:
    """The figures that runs of some scenarios may have, as far as that is known beforehand."""

    def __init__(self, scenarios: Iterable[Scenario], varied: Collection[str]) -> None:
        names, self._open = {*TOTALS, *_COUNTS, "highest_value_won", "full_cycles"}, set[str]()
        for scenario in scenarios:
            names |= {f"auctions.{a}.{key}" for a in scenario.auctions for key in _OF_AUCTIONS}
            sales = [name for name, auction in scenario.auctions.items() if auction.sells_rights]
            names |= {f"auctions.{name}.lots_{key}" for name in sales for key in ("sold", "value")}
            if scenario.owner:
                names |= {f"owner.{key}" for key in earnings.FIGURES}
            names |= {f"investment.{key}" for key in _appraised(scenario)}
            names |= {
                f"ageing.{key}"
                for key in ageing_of(scenario, _A_CYCLE * scenario.storage.energy_mwh)
            }
            if scenario.markets:
                names |= {"welfare", *(f"markets.{name}.surplus" for name in scenario.markets)}
                names |= {f"agents.{name}.impact_cost" for name in scenario.agents}
            for name, agent in scenario.agents.items():
                if any(forecast.scenarios for forecast in agent.enrolment.forecasts.values()):
                    names.add(f"agents.{name}.mean_value")
                if (own := _own_figures(agent.bidder, scenario)) is None:
                    self._open.add(f"agents.{name}.")
                names |= {f"agents.{name}.{key}" for key in (*_OF_AGENTS, *(own or ()))}
        self.names = {f"{name}.result" if name in varied else name for name in names}

    def check(self, figure: str) -> None:
        """Refuse a figure that no run can have."""
        if figure not in self.names and not figure.startswith(tuple(self._open)):
            raise InputError(unknown_figure(figure, self.names))


def unknown_figure(figure: str, known: Collection[str]) -> str:
    names = sorted(known)
    ending = [name for name in names if name.endswith(f".{figure}")]
    like = ending[:3] or difflib.get_close_matches(figure.casefold(), names, n=3, cutoff=0.6)
    hint = f"; did you mean {' or '.join(like)}?" if like else f". Some are {', '.join(TOTALS)}."
    if figure.startswith("investment.") and "investment.net_present_value" not in known:
        hint += " A net present value needs an investment section with a life."
    if figure.startswith("owner.") and "owner.earnings" not in known:
        hint += " These metrics need an owner section."
    if figure.startswith("ageing.") and "ageing.wear_cost" not in known:
        hint += " These metrics need storage.ageing, and a wear cost also a cost of the cells."
    return f"--best-by: no run has the metric {figure}{hint}"


def _appraised(scenario: Scenario) -> set[str]:
    """A run that gains and cycles has every figure that its investment section allows."""
    invested, life = scenario.investment, 1.0 if scenario.storage.ageing else None
    return set(invested.appraise(scenario.storage, 1.0, 1.0, 1, life)) if invested else set()


def _own_figures(bidder: Bidder, scenario: Scenario) -> set[str] | None:
    """A built-in bidder names them for an idle hour. A user's may name others in a real run."""
    if type(bidder).figures not in {kind.figures for kind in BIDDERS.values()}:
        return None
    idle = defaultdict(lambda: np.zeros(1))
    hour = Settled(idle, idle, np.ones(1), 1, scenario.storage, scenario.investment)
    try:
        with warnings.catch_warnings(action="ignore"):
            names = set(bidder.figures(hour))
    except (ArithmeticError, LookupError, ValueError):
        return None
    return names | _appraised(scenario) if names & _appraised(scenario) else names
