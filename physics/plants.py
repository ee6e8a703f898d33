"""Thermal plants (He et al. 2011, appendix A).

These are a plant's data. `agents/bidders/commitment.py` states the rules by which it runs.
"""

import math
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from .settings import Listed, Settings, refuse


class Plant(Settings):
    """A plant with a minimum output, two cost segments, start costs and ramps."""

    max_mw: float = Field(gt=0, description="Largest output.")
    min_mw: float = Field(default=0.0, ge=0, description="Smallest output while it runs.")
    mid_mw: float | None = Field(
        default=None, description="Where the second cost segment begins; half-way if left out."
    )
    costs: Listed[float] = Field(
        min_length=3,
        max_length=3,
        description="Per MWh: average at `min_mw`, marginal up to `mid_mw`, marginal above.",
    )
    start_cost: float = Field(default=0.0, ge=0, description="Money per start.")
    ramp: float | None = Field(
        default=None,
        gt=0,
        description="Largest change per hour while it runs, as a share of `max_mw`. "
        "No limit if left out.",
    )
    start_ramp: float | None = Field(
        default=None,
        gt=0,
        description="Most output in the step after a start and before a stop, as `ramp` counts it, "
        "but at least `min_mw`. No limit if left out.",
    )
    min_up_hours: float = Field(default=0.0, ge=0, description="Shortest run.")
    min_down_hours: float = Field(default=0.0, ge=0, description="Shortest stop.")
    initial_hours: float | None = Field(
        default=None,
        description="How long it has been on (positive) or off (negative) before the run. "
        "Without this or `initial_mw`, the first step is free.",
    )
    initial_mw: float | None = Field(
        default=None,
        ge=0,
        description="Its output just before the run. Alone, it has lasted beyond any minimum time.",
    )

    @model_validator(mode="after")
    def _segments_are_ordered(self) -> Self:
        if self.min_mw > self.max_mw:
            refuse(f"min_mw ({self.min_mw:g}) must not exceed max_mw ({self.max_mw:g})")
        if min(self.segments_mw) < 0:
            refuse(f"mid_mw must lie between {self.min_mw:g} and {self.max_mw:g}")
        if self.costs[2] < self.costs[1]:
            refuse("costs: the second marginal cost must be at least the first")
        return self

    @model_validator(mode="after")
    def _start_is_possible(self) -> Self:
        if self.initial_hours == 0:
            refuse(
                "initial_hours must be positive for a running plant, or negative for one at rest"
            )
        state = self.initial_state
        if state and self.initial_mw is not None:
            if not state.on and self.initial_mw:
                refuse("initial_mw must be 0, since a negative initial_hours means that it is off")
            if state.on and not self.min_mw <= self.initial_mw <= self.max_mw:
                refuse(
                    f"initial_mw must lie between {self.min_mw:g} and {self.max_mw:g} if it runs"
                )
        return self

    @property
    def initial_state(self) -> "PlantState | None":
        """Its state just before the run, or None if the first step is free."""
        if self.initial_hours is None:
            mw = self.initial_mw
            return None if mw is None else PlantState(mw > 0, math.inf, mw)
        on = self.initial_hours > 0
        return PlantState(on, abs(self.initial_hours), self.initial_mw if on else 0.0)

    def ramps_mw(self, hours: float) -> tuple[float, float]:
        """In a step of `hours`: the largest change, and the most output beside a start or stop."""
        running, starting = (
            self.max_mw * (1.0 if share is None else min(share * hours, 1.0))
            for share in (self.ramp, self.start_ramp)
        )
        return running, max(starting, self.min_mw)

    @property
    def segments_mw(self) -> tuple[float, float]:
        """The widths of the two cost segments above the minimum output."""
        mid = (self.min_mw + self.max_mw) / 2 if self.mid_mw is None else self.mid_mw
        return mid - self.min_mw, self.max_mw - mid


class PlantState(NamedTuple):
    """A plant just before a window: running or not, for how long so, and at what output."""

    on: bool
    for_hours: float
    output_mw: float | None  # None if unknown, and then no ramp binds the first step
