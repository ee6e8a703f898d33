"""Whether `markets` and each agent's `risk` fit the rest of a scenario."""

from collections.abc import Mapping

from ...agents import abilities
from ...agents.modelling.positions import markets_at
from ...market import Gate
from .mistakes import Mistakes
from .parsing import Draft
from .scenario import Agent, gates_of, of_profiles


def check_markets(draft: Draft, gates: Mapping[str, Gate], mistakes: Mistakes) -> None:
    """Each market is a series that someone trades at, and no one counts its impact twice."""
    traded = {"spot_price"} if draft.storage and draft.storage.inflow else set[str]()
    for name, agent in draft.agents.items():
        if agent is None or isinstance(agent.bidder.reads, str):
            return  # its mistake has been noted, and it may be the one who trades
        sources, own = agent.sources(draft.sources), set[str]()
        for gate in of_profiles(gates_of(agent, gates)).values():
            own |= markets_at(agent.bidder, sources, gate, draft.markets)
        traded |= own
        keys = " and ".join(f"markets.{market}" for market in sorted(own))
        if len(own) > 1 and not abilities.trades_at.declared_by(agent.bidder):
            mistakes.add(
                f"agents.{name}",
                f"reads the prices of {keys}, so its class must say where it trades; "
                "mark a method with abilities.trades_at",
            )
        if own and abilities.moves_prices.ask(agent.bidder):
            mistakes.add(
                f"agents.{name}.resilience",
                f"would count its price impact a second time, beside {keys}; leave one out",
            )
    for market in draft.markets:
        if market not in draft.sources:
            mistakes.unknown(f"markets.{market}", "series", market, draft.sources)
        elif market not in traded and len(gates) == len(draft.auctions):
            mistakes.add(f"markets.{market}", "no agent trades at this series, so none moves it")


def check_risks(draft: Draft, mistakes: Mistakes) -> None:
    """`risk` weighs money over scenarios. A coalition weighs that of all its members together."""
    groups = {name: group.members for name, group in draft.coalitions.items() if group}
    for name, agent in draft.agents.items():
        if not (agent and agent.enrolment.risk):
            continue
        allies = next((members for members in groups.values() if name in members), [name])
        if not (agent.bidder.has_model and abilities.aims_at_money.ask(agent.bidder)):
            mistakes.add(f"agents.{name}.risk", "weighs money, which this bidder does not maximise")
        elif not any(_scenarios(draft.agents.get(ally)) for ally in allies):
            mistakes.add(f"agents.{name}.risk", "needs a forecast with scenarios")
    for name, members in groups.items():
        agents = {member: agent for member in members if (agent := draft.agents.get(member))}
        risks = [agent.enrolment.risk for agent in agents.values()]
        if any(risk != risks[0] for risk in risks):
            keys = " and ".join(f"agents.{member}.risk" for member in agents)
            mistakes.add(
                f"coalitions.{name}", f"its members must share one risk, but {keys} differ"
            )
        counts = {member: count for member, agent in agents.items() if (count := _scenarios(agent))}
        if len(set(counts.values())) > 1:
            each = ", ".join(f"{count} for {member}" for member, count in counts.items())
            mistakes.add(
                f"coalitions.{name}",
                f"its members' forecasts must have the same number of scenarios, not {each}",
            )


def _scenarios(agent: Agent | None) -> int:
    forecasts = agent.enrolment.forecasts.values() if agent else ()
    return max((forecast.scenario_count for forecast in forecasts), default=0)
