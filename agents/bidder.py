"""The base of all bidders."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..market import Gate, Offer
from ..market.bids import Share
from ..physics.arrays import Floats, Numbers
from ..physics.settings import Settings
from .terms import Block, Terms
from .view import Action, Past, Settled, View

MOVING_PENALTY = 1e-4

Gap = Annotated[
    float,
    Field(ge=0, lt=1, description="Stop solving this near the best, as a share of the value."),
]
NodeLimit = Annotated[
    int, Field(ge=1, le=10**12, description="Stop after this many branch-and-bound nodes.")
]


class Band(NamedTuple):
    """The largest reserve band of the whole position, and how long it must be sustained."""

    up_mw: Numbers
    down_mw: Numbers
    hours: float


class Bidder(Settings):
    """A way of valuing storage. Its fields are its settings in a scenario.

    A new bidder needs only `reads` and `objective`. It is immutable and its methods depend on
    their arguments alone, which is why its answers can be cached and it cannot see ahead.
    """

    reads: ClassVar[tuple[str, ...]] = ()
    may_read: ClassVar[tuple[str, ...]] = ()  # read only if the scenario has them
    has_model: ClassVar[bool] = True  # if not, it bids its `quotes`
    settled_every_minutes: ClassVar[int] = 0  # if it must be settled finer than it bids

    gap: Gap = 1e-6
    node_limit: NodeLimit = 100

    def objective(self, block: Block, action: Action, view: View) -> Any:
        """The money earned with `action`: one expression, or an array of one per step.

        Variables and constraints of its own go on `block`. They must have a solution for any
        action, because settlement tries the position on the actual series.
        """
        raise NotImplementedError(f"{type(self).__name__} has no objective(block, action, view)")

    # What it may bid

    def limits(self, view: View) -> tuple[Numbers, Numbers]:
        """The lowest and highest whole position in MW. They widen to include what is held."""
        return -np.inf, np.inf

    def band(self, view: View) -> Band | None:
        """The reserve that it may hold, if any."""
        return None

    def constrain(self, block: Block, action: Action, view: View) -> None:
        """Add rules that bind a bid but not settlement. Bidding nothing must meet them."""

    def wants(self, view: View) -> bool:
        """False to stay out of a gate without solving."""
        return True

    def aim(self, action: Action, view: View) -> Terms | None:
        """Something to maximise in place of money, which stays the bid's value."""
        return None

    def moving_penalty(self, view: View) -> Numbers:
        """Money per MWh, just enough to pick the least active of equally good profiles."""
        return MOVING_PENALTY

    @property
    def bids_at_a_loss(self) -> bool:
        """Whether a profile that furthers its aim but loses money is bid, at a price of zero."""
        return False

    def quotes(self, offer: Offer) -> Sequence[Share]:
        """Ready-made profiles and values, for a bidder with no model."""
        return ()

    def recall(self, past: Past) -> Any:
        """The state that its model starts from, built of numbers, arrays and tuples."""
        return None

    def called(self, view: View) -> "Bidder | None":
        """The model that serves a call on its band in the coming step, if it takes live calls."""
        return None

    # What is checked before a run

    @property
    def needs(self) -> tuple[str, ...]:
        """The series that it cannot do without, given its settings."""
        return self.reads

    @property
    def takes_calls(self) -> bool:
        return False

    def gate_mistake(self, gate: Gate) -> str | None:
        """Why it cannot work at this gate."""
        return None

    def forecast_mistake(self, series: str) -> str | None:
        """Why it cannot work on a forecast of this series."""
        return None

    def series_mistakes(
        self, series: Mapping[str, Floats]
    ) -> Iterator[tuple[str, NDArray[np.bool_]]]:
        """Rules for its series, each with the intervals that break it."""
        return iter(())

    def joint_mistake(self) -> str | None:
        """Why its objective cannot be added to others', as in a coalition."""
        return None

    def bound_mistake(self) -> str | None:
        """Why one model of the whole run would not bound what it earns gate by gate."""
        return self.joint_mistake()

    # What is reported

    def figures(self, settled: Settled) -> Mapping[str, float]:
        """Its own entries in the summary."""
        return {}

    def warnings(self, figures: Mapping[str, float]) -> Iterator[str]:
        return iter(())
