"""Quantities that a model keeps for the results, each declared as what it is."""

from dataclasses import dataclass
from typing import ClassVar

from ....physics.arrays import Floats
from .terms import Block, Terms, values


@dataclass(frozen=True, eq=False)
class Amount:
    """A record of something per step, such as money. Its total is the sum over the steps."""

    terms: Terms
    kind: ClassVar[str] = "amount"


@dataclass(frozen=True, eq=False)
class Power(Amount):
    """A record in MW. Its total is an energy.

    A bidder that `feels_others` is paid on the book as it stood before its first win, but its
    powers are reported as they ran on the final book. `as_valued` keeps the first under that name.
    """

    as_valued: str | None = None
    kind: ClassVar[str] = "power"


@dataclass(frozen=True, eq=False)
class Doubt(Amount):
    """A record of money that a solve left unproved. Of two books, the larger doubt counts."""

    kind: ClassVar[str] = "doubt"


def record(block: Block, **quantities: Terms | Amount) -> None:
    """Keep quantities per step, for the results and for `Bidder.recall`.

    Declare each as an `Amount`, a `Power` or a `Doubt`. One that is given bare is a power if its
    name ends in `_mw`, and otherwise an amount.
    """
    kept = dict(_kept(block))
    for name, quantity in quantities.items():
        if not isinstance(quantity, Amount):
            quantity = Power(quantity) if is_named_as_power(name) else Amount(quantity)
        kept[name] = quantity
        if isinstance(quantity, Power) and quantity.as_valued:
            kept[quantity.as_valued] = Amount(quantity.terms)
    block.recorded = kept


def is_named_as_power(name: str) -> bool:
    """The fallback for a record that declares nothing."""
    return name.endswith("_mw")


def recorded(block: Block) -> dict[str, Floats]:
    """The block's records as numbers, once its model is solved."""
    return {name: values(quantity.terms) for name, quantity in _kept(block).items()}


def kinds_recorded(block: Block) -> dict[str, str]:
    """What each of its records is, as the `kind` of its class."""
    return {name: quantity.kind for name, quantity in _kept(block).items()}


def _kept(block: Block) -> dict[str, Amount]:
    return getattr(block, "recorded", {})
