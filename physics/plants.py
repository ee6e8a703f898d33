"""Thermal plants (He et al. 2011, appendix A)."""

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
    ramp: float = Field(
        default=1.0,
        gt=0,
        le=1,
        description="Largest change per hour as a share of `max_mw`, lifted at a start or stop.",
    )
    min_up_hours: float = Field(default=0.0, ge=0, description="Shortest run.")
    min_down_hours: float = Field(default=0.0, ge=0, description="Shortest stop.")

    @model_validator(mode="after")
    def _segments_are_ordered(self) -> Self:
        if self.min_mw > self.max_mw:
            refuse(f"min_mw ({self.min_mw:g}) must not exceed max_mw ({self.max_mw:g})")
        if min(self.segments_mw) < 0:
            refuse(f"mid_mw must lie between {self.min_mw:g} and {self.max_mw:g}")
        if self.costs[2] < self.costs[1]:
            refuse("costs: the second marginal cost must be at least the first")
        return self

    @property
    def segments_mw(self) -> tuple[float, float]:
        """The widths of the two cost segments above the minimum output."""
        mid = (self.min_mw + self.max_mw) / 2 if self.mid_mw is None else self.mid_mw
        return mid - self.min_mw, self.max_mw - mid


class PlantState(NamedTuple):
    """A plant just before a window: running or not, for how long so, and at what output."""

    on: bool
    for_hours: float
    output_mw: float
