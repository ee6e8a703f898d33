"""Comparing sums of money, which differ in their last digits by the way they were added up."""

import math

EQUAL = 1e-7
"""Sums within this share of each other are the same. Separate solves round by about as much."""


def same(one: float, other: float) -> bool:
    """Whether two sums differ by no more than rounding."""
    return math.isclose(one, other, rel_tol=EQUAL)


def reaches(price: float, least: float) -> bool:
    """Whether a price is at least this, as 80.3 - 20.1 is at least 60.2."""
    return price >= least or same(price, least)


def beats(price: float, rival: float) -> bool:
    """Whether a price is higher by more than rounding."""
    return not reaches(rival, price)
