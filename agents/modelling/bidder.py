"""The base of all bidders."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field

from ...market import Gate, Offer
from ...market.bids import Share
from ...physics.arrays import Floats, Numbers
from ...physics.settings import Settings
from .stating.terms import Block, Terms
from .view import Action, Past, Settled, View

MOVING_PENALTY = 1e-4
"""Money per MWh that picks the least active of equal profiles. It is not part of a bid's value."""

Gap = Annotated[
    float,
    Field(ge=0, lt=1, description="The solver may stop within this share of the best value."),
]
NodeLimit = Annotated[
    int, Field(ge=1, le=10**12, description="The solver stops after this many nodes of search.")
]


class Band(NamedTuple):
    """The largest reserve band of the whole position, and how long it must be sustained."""

    up_mw: Numbers  #: The most power kept ready to discharge
    down_mw: Numbers  #: The most power kept ready to charge
    hours: float  #: How long the unit must be able to sustain either
    power_factor: float = 1.0  #: The MW kept free for each MW of band
    from_start: bool = False  #: The energy is held at each interval's start, as well as at its end


class Bidder(Settings):
    """A way of valuing storage. Its fields are its settings in a scenario.

    A new bidder needs only `reads` and `objective`. It is immutable and its methods depend on
    their arguments alone, which is why its answers can be cached and it cannot see ahead.

    Whatever else it can do, it declares with the decorators in `abilities`. They take no name
    that a setting might want, so this class gets no further members.
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)  # a user's field may be an array

    reads: ClassVar[tuple[str, ...]] = ()  #: The names of the series that it needs
    may_read: ClassVar[tuple[str, ...]] = ()  #: Series that it reads if the scenario has them
    has_model: ClassVar[bool] = True  #: If false, it solves nothing and bids its `quotes`
    #: Settle in steps this short, if it bids in longer ones. 1 means the book's intervals
    settled_every_minutes: ClassVar[int] = 0
    bids_as_settled: ClassVar[bool] = False  #: Its model has those shorter steps at gates too
    feels_others: ClassVar[bool] = False  #: Its objective depends on `view.others_mw`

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

    # Among others

    def prices_energy(self) -> bool | None:
        """Whether its objective pays for the energy that it takes.

        With None it is tested, as it is in a subclass that replaces the objective but not this.
        It then counts as paying only if, in every step, a little more energy moves its objective
        one way and a little less moves it the other way.
        """
        return None

    # What is checked before a run

    @property
    def needs(self) -> tuple[str, ...]:
        """The series that it cannot do without, given its settings."""
        return self.reads

    @property
    def takes_calls(self) -> bool:
        """Whether it serves live calls on its band, with the model that `called` gives."""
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
        """Why its objective cannot be added to others', and the setting that would lift that."""
        return None

    def bound_mistake(self) -> str | None:
        """Why one model of the whole run would not bound what it earns gate by gate."""
        return self.joint_mistake()

    # What is reported

    def figures(self, settled: Settled) -> Mapping[str, float]:
        """Its own metrics in the summary."""
        return {}

    def warnings(self, figures: Mapping[str, float]) -> Iterator[str]:
        """Its own warnings in the summary, given its metrics."""
        return iter(())
