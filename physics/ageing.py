"""How much of the cells' life a series of levels uses up.

This is worked out after a run, and changes no bid. The levels are cut into rainflow cycles, and

    life used = Σ over the cycles of count·curve(depth) + years / calendar_years.

With the defaults, one full cycle a day uses 19.1% a year and time another 10%, so the cells last
3.4 years.

A depth below 0.001% is rounding, and does not count. Below the curve's first point the wear falls
at least in proportion to the depth, and a curve of one point is proportional to the depth.
"""

from itertools import pairwise
from typing import Annotated

import numpy as np
import rainflow
from pydantic import Field, field_validator

from .arrays import Floats
from .settings import Listed, Settings, refuse

DAYS_PER_YEAR = 365

# Shallower cycles are rounding: a few times what the organizer lets a level be off by.
_LEAST_DEPTH = 1e-5

_Share = Annotated[float, Field(gt=0, le=1)]


def count_cycles(levels: Floats, capacity: float) -> tuple[Floats, Floats]:
    """Each rainflow cycle's depth as a share of the capacity, and its count of 1 or 0.5.

    The method is that of ASTM E1049, section 5.4.4. The levels include the one at the start.
    """
    found = rainflow.extract_cycles((levels / capacity).tolist())
    cycles = [(depth, count) for depth, _, count, *_ in found if depth > _LEAST_DEPTH]
    depths, counts = np.reshape(cycles, (-1, 2)).T
    return depths, counts


class Ageing(Settings):
    """Cycles and time each use up a share of the life, and the shares add.

    The default curve, 5.24e-4 * depth ** 2.03, and the ten years are the NMC cells of Xu, Zhao,
    Zheng, Litvinov and Kirschen (2018).
    """

    cycle_curve: Listed[Listed[_Share]] = Field(
        default=((0.1, 4.89025e-6), (1.0, 5.24e-4)),
        min_length=1,
        description="Pairs of a depth, as a share of `energy_mwh`, and the share of the life that "
        "one such cycle uses: 1 over the cycles to the end of life. Both must increase.",
    )
    calendar_years: float = Field(
        default=10.0, gt=0, description="The life of cells that are never cycled."
    )
    end_of_life: float = Field(
        default=0.8, ge=0, lt=1, description="The share of the capacity left when the life ends."
    )
    cell_cost_per_mwh: float | None = Field(
        default=None,
        gt=0,
        description="What new cells cost, per MWh of `energy_mwh`. If left out, the cells cost "
        "the whole capital cost of `investment`.",
    )

    @field_validator("cycle_curve")
    @classmethod
    def _increases(cls, curve: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
        if any(len(point) != 2 for point in curve):
            refuse("each point must be [depth, share of life], such as [0.8, 0.0002]")
        for before, after in pairwise(curve):
            if after[0] <= before[0] or after[1] <= before[1]:
                refuse(
                    "must increase in both depth and share of life, "
                    f"but {list(after)} follows {list(before)}"
                )
        return curve

    def life_used(self, depths: Floats) -> Floats:
        """The share of the life that one cycle of each depth uses.

        The curve is a power law between points and beyond them. From the point i at which a piece
        begins,

            life = life_i · (depth / depth_i) ** power_i.
        """
        x, y = np.log(self.cycle_curve).T  # in logarithms, each piece is a straight line
        powers = np.diff(y) / np.diff(x) if len(x) > 1 else np.ones(1)
        piece = np.clip(np.searchsorted(x, np.log(depths)) - 1, 0, len(powers) - 1)
        beyond = np.log(depths) - x[piece]
        # Below the first point the power is at least 1, or many shallow cycles would do more harm
        # than the same energy in deep ones.
        power = np.where(beyond < 0, np.maximum(powers[piece], 1.0), powers[piece])
        return np.exp(y[piece] + power * beyond)

    def assess(
        self, levels_mwh: Floats, energy_mwh: float, charged_mwh: float, days: int, capital: float
    ) -> dict[str, float]:
        """The metrics of a run. `capital` is the unit's whole cost, or 0 if that is unknown.

        A figure that does not exist, such as the wear cost of an idle unit, is left out.
        """
        depths, counts = count_cycles(levels_mwh, energy_mwh)
        years, fade = days / DAYS_PER_YEAR, 1 - self.end_of_life
        by_cycles, by_time = float(counts @ self.life_used(depths)), years / self.calendar_years
        figures = {
            "capacity_lost": fade * (by_cycles + by_time),
            "capacity_lost_by_cycles": fade * by_cycles,
            "capacity_lost_by_calendar": fade * by_time,
            "life_years": years / (by_cycles + by_time),
        }
        cost = self.cell_cost_per_mwh * energy_mwh if self.cell_cost_per_mwh else capital
        if cost:
            figures["cell_cost"] = cost
            if by_cycles and charged_mwh:
                figures["wear_cost"] = cost * by_cycles / charged_mwh
        return figures
