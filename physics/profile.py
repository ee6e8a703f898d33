"""A way of using the unit over consecutive intervals.

`Profile.of([5, -4])` charges 5 MW in one interval and discharges 4 MW in the next. That is neutral
for a unit whose two efficiencies multiply to 0.8.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Numbers, frozen


class Backing(NamedTuple):
    """What is kept free for each MW of a band: the last three fields of a `Profile`."""

    hours: float = 0.0
    power_factor: float = 1.0
    from_start: bool = False

    @property
    def weights(self) -> tuple[float, float, float]:
        """The MW, the MWh at an interval's end, and the MWh at its start."""
        return self.power_factor, self.hours, self.hours * self.from_start


@dataclass(frozen=True, eq=False)
class Profile:
    """An action in each interval, with a reserve band around it.

    Reserve up is power kept free to discharge more, reserve down to charge more. The energy to
    sustain either for `reserve_hours` is kept free at the end of each interval, and with
    `from_start` at its start too. `power_factor` MW are kept free for each MW of band.
    """

    action_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    reserve_hours: float = 0.0
    power_factor: float = 1.0
    from_start: bool = False

    @classmethod
    def of(
        cls,
        action_mw: ArrayLike,
        reserve_up_mw: Numbers = 0.0,
        reserve_down_mw: Numbers = 0.0,
        reserve_hours: float = 0.0,
        power_factor: float = 1.0,
        from_start: bool = False,
    ) -> Self:
        """A read-only profile from lists or arrays. A single number holds throughout."""
        action = frozen(action_mw)
        up, down = (frozen(np.zeros(len(action)) + b) for b in (reserve_up_mw, reserve_down_mw))
        return cls(action, up, down, reserve_hours, power_factor, from_start)

    @classmethod
    def from_rows(
        cls,
        rows: Floats,
        reserve_hours: float = 0.0,
        power_factor: float = 1.0,
        from_start: bool = False,
    ) -> Self:
        """A read-only profile from an array laid out as `rows` is."""
        return cls.of(rows[0], rows[1], rows[2], reserve_hours, power_factor, from_start)

    @property
    def is_frozen(self) -> bool:
        """Whether it is read-only, as `of` makes it."""
        rows = self.action_mw, self.reserve_up_mw, self.reserve_down_mw
        return all(isinstance(row, np.ndarray) and not row.flags.writeable for row in rows)

    @property
    def rows(self) -> Floats:
        """Action, reserve up and reserve down as the three rows of one array."""
        return np.array([self.action_mw, self.reserve_up_mw, self.reserve_down_mw])
