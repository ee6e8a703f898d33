"""The unit where it stands: what its connection allows, and what flows into its cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .arrays import Floats, Numbers
from .storage import Storage


@dataclass(frozen=True, eq=False)
class Site:
    """The series that bear on the unit itself, per interval. Every agent knows them all."""

    storage: Storage
    load_mw: Floats  # beside the unit, behind the same connection
    availability: Numbers = 1.0
    import_mw: Numbers = np.inf
    export_mw: Numbers = np.inf
    inflow_mw: Numbers = 0.0  # at the cells: a river, or if negative a standing loss

    @classmethod
    def of(cls, storage: Storage, series: Mapping[str, Floats], intervals: int) -> Self:
        """From a scenario's series by name. One that is lacking sets no limit."""
        return cls(
            storage,
            series.get("site_load", np.zeros(intervals)),
            series.get("availability", 1.0),
            series.get(storage.import_limit or "", np.inf),
            series.get(storage.export_limit or "", np.inf),
            series.get(storage.inflow or "", 0.0),
        )

    @cached_property
    def net_limits_mw(self) -> tuple[Floats, Floats]:
        """The lowest and highest net action: the unit's own, and −export ≤ net + load ≤ import."""
        lowest, highest = self.storage.net_limits_mw(self.load_mw, self.availability)
        return (
            np.maximum(lowest, -self.export_mw - self.load_mw),
            np.minimum(highest, self.import_mw - self.load_mw),
        )

    @cached_property
    def offsetting_mw(self) -> Floats:
        """The owner's action that keeps the level at rest, as far as the unit can discharge."""
        unit, inflow_mw = self.storage, self.inflow_mw + np.zeros(len(self.load_mw))
        at_grid_mw = np.where(
            inflow_mw > 0, inflow_mw * unit.discharge_efficiency, inflow_mw / unit.charge_efficiency
        )
        return np.maximum(-at_grid_mw, np.minimum(self.net_limits_mw[0], 0.0)) + 0.0

    @property
    def kept_mw(self) -> Floats:
        """The inflow that reaches the cells. The rest is spilled."""
        return -self.storage.stored_mw(self.offsetting_mw) + 0.0

    @property
    def spilled_mw(self) -> Floats:
        """What the unit cannot discharge at once, even with room in the reservoir."""
        return np.maximum(self.inflow_mw - self.kept_mw, 0.0)
