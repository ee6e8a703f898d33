"""Shapley shares: what each player adds, averaged over the orders in which all could join.

A sampled share's interval is widened for what the player adds when it joins first or last, since
few orders show that.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...results.verdicts import FEWEST_ORDERS
from .intervals import Estimate, estimate

Group = frozenset[str]
Worth = Callable[[Group], float]


def all_groups(players: Sequence[str]) -> list[Group]:
    """Every group but the empty one."""
    sizes = range(1, len(players) + 1)
    return [frozenset(group) for size in sizes for group in itertools.combinations(players, size)]


def exact_share(player: str, players: Sequence[str], worth: Worth) -> float:
    others = [other for other in players if other != player]
    return math.fsum(
        (worth(group | {player}) - worth(group)) / math.comb(len(others), len(group))
        for group in (frozenset[str](), *all_groups(others))
    ) / len(players)


def sample_orders(
    players: Sequence[str], samples: int, rng: np.random.Generator
) -> Iterator[list[str]]:
    """Sorted first, so that the order of the agents in a scenario does not matter."""
    names = sorted(players)
    for _ in range(samples):
        yield [names[i] for i in rng.permutation(len(names))]


def groups_at_the_ends(players: Sequence[str]) -> set[Group]:
    """Each player alone, and all but that player."""
    everyone = frozenset(players)
    return {g for p in players for g in (frozenset([p]), everyone - {p}) if g}


def groups_on_the_way(order: Sequence[str]) -> set[Group]:
    return {frozenset(order[: i + 1]) for i in range(len(order))}


def sampled_share(player: str, orders: Sequence[Sequence[str]], worth: Worth) -> Estimate:
    """The mean of what it adds in each order. All players' shares add up to the whole.

    Much of a share may come from joining first or last, which few orders show. What the player adds
    there is known from the groups at the ends, so the interval allows for it.
    """

    def added_to(group: Group) -> float:
        return worth(group | {player}) - worth(group)

    added = [added_to(frozenset(order[: order.index(player)])) for order in orders]
    at_the_ends = [added_to(frozenset()), added_to(frozenset(orders[0]) - {player})]
    if np.isnan(added).any():
        return estimate([])
    share = estimate(added, possible=[x for x in at_the_ends if not math.isnan(x)])
    return share if len(orders) >= FEWEST_ORDERS else share._replace(low=math.nan, high=math.nan)
