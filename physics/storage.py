"""The storage unit: its ratings, its losses and what using it costs.

With n for the net action in MW and h for an interval's hours, the level moves by n·η_c·h while the
unit charges, and by n·h / η_d while it discharges. Using it costs

    h·(wear_cost·max(n, 0) + discharge_cost·max(−n, 0)).
"""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from .ageing import Ageing
from .arrays import Floats, Numbers
from .settings import Name, Settings, refuse


class Storage(Settings):
    """One unit. Power is at the grid side and positive when charging."""

    charge_mw: float = Field(gt=0, description="Largest charging power.")
    discharge_mw: float = Field(gt=0, description="Largest discharging power.")
    energy_mwh: float = Field(gt=0, description="Capacity.")
    charge_efficiency: float = Field(gt=0, le=1, description="Share of charged energy stored.")
    discharge_efficiency: float = Field(
        gt=0, le=1, description="Share of withdrawn energy delivered."
    )
    min_mwh: float = Field(default=0.0, ge=0, description="Lowest level.")
    max_mwh: float | None = Field(
        default=None, gt=0, description="Highest level; `energy_mwh` if left out."
    )
    initial_mwh: float | None = Field(
        default=None,
        ge=0,
        description="Level at the start. If left out, it lies "
        "`discharge_mw / (discharge_mw + charge_mw)` of the way from lowest to highest.",
    )
    wear_cost: float = Field(default=0.0, ge=0, description="Money per MWh charged.")
    discharge_cost: float = Field(default=0.0, ge=0, description="Fuel, per MWh discharged.")
    connection_mw: float | None = Field(
        default=None,
        gt=0,
        description="Bounds the net action plus the series `site_load`, in both directions.",
    )
    ageing: Ageing | None = Field(
        default=None, description="Adds [ageing](#storageageing) to the summary; `{}` for defaults."
    )
    max_cycles_per_day: float | None = Field(
        default=None,
        ge=0,
        description="Bounds the energy put into the cells in a local day, over `energy_mwh`.",
    )
    import_limit: Name | None = Field(
        default=None, description="A series in MW that bounds the net action plus `site_load`."
    )
    export_limit: Name | None = Field(
        default=None, description="The same for what the site feeds in, as a positive number."
    )
    inflow: Name | None = Field(
        default=None,
        description="A series in MW at the cells: [a river](site.md#inflow), or if negative a "
        "standing loss.",
    )

    @model_validator(mode="after")
    def _levels_are_ordered(self) -> Self:
        low, high = self.min_mwh, self.highest_mwh
        if high > self.energy_mwh:
            refuse(f"max_mwh ({high:g}) must not exceed energy_mwh ({self.energy_mwh:g})")
        if low >= high:
            refuse(f"min_mwh ({low:g}) must be below the highest level ({high:g})")
        if not low <= self.start_mwh <= high:
            refuse(f"initial_mwh ({self.start_mwh:g}) must lie between {low:g} and {high:g} MWh")
        return self

    @property
    def named_series(self) -> dict[str, str]:
        """The series that its keys name, by key."""
        names = {key: getattr(self, key) for key in ("import_limit", "export_limit", "inflow")}
        return {key: name for key, name in names.items() if name}

    @property
    def has_connection(self) -> bool:
        """Whether anything bounds the net action together with the site's load."""
        return bool(self.connection_mw or self.import_limit or self.export_limit)

    @property
    def highest_mwh(self) -> float:
        return self.energy_mwh if self.max_mwh is None else self.max_mwh

    @property
    def start_mwh(self) -> float:
        """`initial_mwh`, or else the level of He et al. (2011), eq. 7.

        From there, losses aside, the unit can charge and discharge at full power equally long.
        """
        if self.initial_mwh is not None:
            return self.initial_mwh
        span = self.highest_mwh - self.min_mwh
        return self.min_mwh + span * self.discharge_mw / (self.discharge_mw + self.charge_mw)

    @property
    def rating_mw(self) -> float:
        """The power that models and tolerances are scaled by."""
        return max(self.charge_mw, self.discharge_mw)

    @property
    def swing_mw(self) -> float:
        """From full discharging to full charging, which is the most that one award can be."""
        return self.charge_mw + self.discharge_mw

    def stored_mw(self, net_mw: Floats) -> Floats:
        """How fast the level moves. Losses fall on the net action only.

        That is net·η_c while it charges, and net / η_d while it discharges.
        """
        return np.where(
            net_mw > 0, net_mw * self.charge_efficiency, net_mw / self.discharge_efficiency
        )

    def at_cells_mwh(self, charged_mwh: Floats, discharged_mwh: Floats) -> Floats:
        """How far the level rises and falls for these energies at the grid side."""
        return np.array(
            [charged_mwh * self.charge_efficiency, discharged_mwh / self.discharge_efficiency]
        )

    def levels_mwh(
        self, net_mw: Floats, hours: float, start_mwh: float, inflow_mw: Floats | None = None
    ) -> Floats:
        """The level at the end of each interval."""
        rise_mw = self.stored_mw(net_mw)
        return start_mwh + np.cumsum(rise_mw if inflow_mw is None else rise_mw + inflow_mw) * hours

    def usage_costs(self, net_mw: Floats, hours: float) -> Floats:
        """Wear and fuel in each interval."""
        return np.where(net_mw > 0, self.wear_cost, -self.discharge_cost) * net_mw * hours

    def net_limits_mw(
        self, site_load_mw: Floats, availability: Numbers = 1.0
    ) -> tuple[Floats, Floats]:
        """The lowest and highest net action that the available ratings and the connection allow.

        The connection carries the site's load too: `|net + site load|` ≤ `connection_mw`.
        """
        connection = np.inf if self.connection_mw is None else self.connection_mw
        return (
            np.maximum(-self.discharge_mw * availability, -connection - site_load_mw),
            np.minimum(self.charge_mw * availability, connection - site_load_mw),
        )

    @property
    def daily_intake_mwh(self) -> float:
        """The most that may be put into the cells in a day."""
        return (
            np.inf if self.max_cycles_per_day is None else self.max_cycles_per_day * self.energy_mwh
        )

    def intake_mwh(self, net_mw: Floats, hours: float) -> Floats:
        """The energy put into the cells in each interval."""
        return np.maximum(net_mw, 0) * (self.charge_efficiency * hours)

    def cycles(self, net_mw: Floats, hours: float) -> float:
        """Energy charged over capacity (Heredia et al. 2015, eq. 21)."""
        return float(np.maximum(net_mw, 0).sum() * hours / self.energy_mwh)
