"""What the unit costs to build, and whether a run's value pays for it.

The run's value is scaled to a year. With r for the discount rate and L for the life in years,

    payback years        = cost / yearly value
    net present value    = yearly value·(1 − (1 + r) ** −L) / r − cost
    return on investment = (L·yearly value − cost) / cost
"""

from pydantic import Field

from .ageing import DAYS_PER_YEAR
from .settings import Settings
from .storage import Storage


class Investment(Settings):
    """The capital cost is the sum of the four cost keys, paid before the first year."""

    capital_cost: float = Field(default=0.0, ge=0, description="The part that ignores the size.")
    cost_per_charge_mw: float = Field(default=0.0, ge=0, description="Per MW of `charge_mw`.")
    cost_per_discharge_mw: float = Field(default=0.0, ge=0, description="Per MW of `discharge_mw`.")
    cost_per_mwh: float = Field(default=0.0, ge=0, description="Per MWh of `energy_mwh`.")
    life_years: float | None = Field(default=None, gt=0, description="Calendar life.")
    cycle_life: float | None = Field(
        default=None,
        gt=0,
        description="Life in `cycles`, which count at the grid side. The shortest life counts.",
    )
    discount_rate: float = Field(default=0.0, ge=0, lt=1, description="Per year: 0.05 for 5%.")

    def cost(self, unit: Storage) -> float:
        return (
            self.capital_cost
            + self.cost_per_charge_mw * unit.charge_mw
            + self.cost_per_discharge_mw * unit.discharge_mw
            + self.cost_per_mwh * unit.energy_mwh
        )

    def appraise(
        self, unit: Storage, value: float, cycles: float, days: int, aged_years: float | None = None
    ) -> dict[str, float]:
        """Metrics for a run's value and cycles, repeated over every year of the unit's life.

        The life is the shortest of this section's two and `aged_years`, which ageing gives.
        A figure that does not exist, such as the payback of a loss, is left out.
        """
        cost = self.cost(unit)
        yearly, yearly_cycles = (total * DAYS_PER_YEAR / days for total in (value, cycles))
        figures = {"capital_cost": cost, "yearly_value": yearly, "yearly_cycles": yearly_cycles}
        if yearly > 0:
            figures["payback_years"] = cost / yearly
        worn_out = self.cycle_life / yearly_cycles if self.cycle_life and cycles else None
        lives = [years for years in (self.life_years, worn_out, aged_years) if years]
        if lives:
            life, rate = min(lives), self.discount_rate
            # What 1 at the end of each year of the life is worth today.
            annuity = (1 - (1 + rate) ** -life) / rate if rate else life
            figures |= {"life_years": life, "net_present_value": yearly * annuity - cost}
            if cost:
                figures["return_on_investment"] = (life * yearly - cost) / cost
        return figures
