"""Shapley shares: what each player adds, averaged over the orders in which all could join."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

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
) -> list[list[str]]:
    """Sorted first, so that the order of the agents in a scenario does not matter."""
    return [rng.permutation(sorted(players)).tolist() for _ in range(samples)]


def groups_on_the_way(orders: Iterable[Sequence[str]]) -> set[Group]:
    return {frozenset(order[: i + 1]) for order in orders for i in range(len(order))}


def contributions(player: str, orders: Iterable[Sequence[str]], worth: Worth) -> list[float]:
    """What it adds in each order. In any one order all players' add up to the whole."""
    before = (frozenset(order[: order.index(player)]) for order in orders)
    return [worth(group | {player}) - worth(group) for group in before]
