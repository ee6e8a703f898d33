"""Whether the owner and the contracts for lots fit the rest of a scenario."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from ...agents import Truthful
from .mistakes import Mistakes
from .owner import operated
from .parsing import Draft


def fit_owner(draft: Draft, overrides: Mapping[str, Any], is_built_in: bool) -> None:
    """Let the owner follow overrides that are not about it.

    It does not operate an agent that they remove. And a built-in scenario loses its owner, with a
    note, if they give an operated agent what only an outsider can have, such as a strategy.
    """
    if draft.owner is None or not overrides:
        return
    removed = {key for key, value in overrides.items() if value is None}
    operates = tuple(n for n in draft.owner.operates if f"agents.{n}" not in removed)
    draft.owner = draft.owner.model_copy(update={"operates": operates})
    if is_built_in and not sets_owner(overrides):
        conflicts = Mistakes()
        _check_operated(operates, _coalitions(draft), draft, conflicts)
        if conflicts.found:
            draft.owner = None
            draft.notes.append(
                "the changed keys do not fit this built-in scenario's owner.operates, so it runs "
                "without an owner, and every agent pays"
            )


def sets_owner(overrides: Mapping[str, Any]) -> bool:
    """Whether any of them is about the owner."""
    return any(key.partition(".")[0] == "owner" for key in overrides)


def _coalitions(draft: Draft) -> dict[str, tuple[str, ...]]:
    return {name: one.members for name, one in draft.coalitions.items() if one}


def check_ownership(draft: Draft, mistakes: Mistakes) -> None:
    """Add what is wrong with `owner.operates`, and with each auction's `assigned`."""
    coalitions = _coalitions(draft)
    if draft.owner:
        _check_operated(draft.owner.operates, coalitions, draft, mistakes)
    for name, auction in draft.auctions.items():
        for assignee in auction.assigned if auction and auction.sells_rights else ():
            _check_assignee(name, assignee, coalitions, draft, mistakes)


def _check_operated(
    operates: Collection[str],
    coalitions: Mapping[str, Collection[str]],
    draft: Draft,
    mistakes: Mistakes,
) -> None:
    key, known = "owner.operates", {**draft.agents, **draft.coalitions}
    for name, count in Counter(operates).items():
        if name not in known:
            mistakes.unknown(key, "agent", name, known)
        elif count > 1:
            mistakes.add(key, f"lists {name} twice")
    own = operated(operates, coalitions)
    for name, members in coalitions.items():
        inside = [member for member in members if member in own]
        if inside and name not in own:
            mistakes.add(
                key,
                f"holds only {', '.join(inside)} of coalitions.{name}, which is wholly the "
                f"owner's or not at all; list {name}, or none of its members",
            )
    for section, entries in (("agents", draft.agents), ("coalitions", draft.coalitions)):
        for name, entry in entries.items():
            if entry and name in own and type(entry.strategy.strategy) is not Truthful:
                mistakes.add(
                    f"{section}.{name}.strategy",
                    f"{name} is in {key}, so it bids its value; leave the strategy out",
                )
    for name, ring in draft.rings.items():
        for member in ring.members if ring else ():
            if member in own:
                mistakes.add(
                    f"rings.{name}.members",
                    f"{member} is in {key}, and a ring bids against the owner; leave it out of one",
                )


def _check_assignee(
    auction: str,
    name: str,
    coalitions: Mapping[str, Collection[str]],
    draft: Draft,
    mistakes: Mistakes,
) -> None:
    key, known = f"auctions.{auction}.assigned", [*draft.agents, *draft.coalitions]
    joined = [coalition for coalition, members in coalitions.items() if name in members]
    members = list(filter(None, map(draft.agents.get, coalitions.get(name, [name]))))
    if name not in known:
        mistakes.unknown(key, "agent", name, known)
    elif joined:
        mistakes.add(key, f"{name} holds lots through its coalition; assign them to {joined[0]}")
    elif members and not any(auction in member.enrolment.bids_in for member in members):
        mistakes.add(key, f"{name} does not enter {auction}; add that to its bids_in")
