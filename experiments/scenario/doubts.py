"""Settings that are allowed, but may not be what was meant."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from ...market import Calendar, Gate
from ...market.calendar import MINUTES_PER_DAY, Span
from .consistency import uses_of
from .parsing import Draft
from .scenario import gates_of


def doubts(
    draft: Draft, calendar: Calendar, gates: Mapping[str, Gate], changed: Collection[str]
) -> Iterator[str]:
    """`changed` are the overridden keys."""
    agents = list(filter(None, draft.agents.values()))
    used = {name for agent in agents for name in gates_of(agent, gates)}
    yield from (f"no agent bids in {name}" for name in gates if name not in used)
    for name, auction in draft.auctions.items():
        if auction and auction.sells_rights and (auction.step or auction.clears):
            yield f"{name}: rights have no step or clears; those of the later gates apply"
    for name, gate in ((name, gate) for name, gate in gates.items() if gate.sells_rights):
        buyers = [agent for agent in agents if name in agent.enrolment.bids_in]
        uses = {
            n: use for agent in buyers for n, use in uses_of(name, agent, gates, calendar).items()
        }
        for other, use in uses.items():
            if (use.clears or Span(days=1)).usual_minutes > gate.every.usual_minutes:
                yield (
                    f"{name}: its lots last {gate.every}, less than a window of {other}; each is "
                    "valued without those of later periods, and so may go unsold or too cheap "
                    f"(set a longer auctions.{name}.every)"
                )
    for name, agent in draft.agents.items():
        unread = agent.enrolment.forecasts.keys() - agent.sources(draft.sources) if agent else ()
        yield from (
            f"{name} has a forecast of {role}, which it does not read" for role in sorted(unread)
        )
    for name, coalition in draft.coalitions.items():
        members = filter(None, map(draft.agents.get, coalition.members if coalition else ()))
        if max(Counter(a for one in members for a in one.enrolment.bids_in).values()) < 2:
            yield (
                f"the members of {name} share no auction, so each is optimised alone; "
                "give them one in bids_in to plan together"
            )
    pinned = draft.storage and draft.storage.max_mwh
    if pinned and "storage.energy_mwh" in changed and "storage.max_mwh" not in changed:
        yield f"energy_mwh was changed, but max_mwh still holds the level to {pinned:g}"
    clocks_change = (calendar.midnights % MINUTES_PER_DAY).any()
    for name, gate in gates.items():
        if clocks_change and gate.is_daily_or_slower and not gate.every.days:
            yield f"{name}: every {gate.every} slips against midnight at a clock change; use days"
