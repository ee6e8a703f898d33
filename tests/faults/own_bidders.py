"""Bidders as users write them."""

import numpy as np
import pyomo.environ as pyo

from stackbid.agents import Band, Bidder, excess, record, require, variables


class Buyer(Bidder):
    reads = ("spot_price",)

    def objective(self, block, action, view):
        return -view.hours * view["spot_price"] * action.mw


class Limited(Buyer):
    reads = ("spot_price", "cap")

    def limits(self, view):
        assert view.steps == 24
        return -np.inf, view["cap"]


class Shaver(Bidder):
    """Pays a fee above a threshold, and nothing for energy."""

    reads = ("load",)

    def objective(self, block, action, view):
        return -100 * view.hours * excess(block, "above", view["load"] + action.mw - 500)


class Peak(Bidder):
    """Pays for the highest load of whatever period it is shown."""

    reads = ("load",)

    def objective(self, block, action, view):
        (peak,) = variables(block, "peak", 1, unit=100)
        require(block, "covers", (peak >= mw for mw in view["load"] + action.mw))
        return -peak


class OneCycle(Buyer):
    """A rule for each bid, which is too strict for a whole run."""

    def constrain(self, block, action, view):
        bought = variables(block, "bought", view.steps, unit=100)
        require(block, "covers", (b >= mw for b, mw in zip(bought, action.mw, strict=True)))
        require(block, "once", [sum(bought) <= 200])


class Returning(Buyer):
    def constrain(self, block, action, view):
        return [mw <= 1 for mw in action.mw]


class Rounding(Buyer):
    """Has no room in its first step, where its rule misses by `excess_mw`."""

    excess_mw: float
    in_objective: bool = False

    def limits(self, view):
        most = np.append(0.0, np.full(view.steps - 1, np.inf))
        return -most, most

    def objective(self, block, action, view):
        if self.in_objective:
            require(block, "first_step", [action.mw[0] + self.excess_mw <= 0])
        return super().objective(block, action, view)

    def constrain(self, block, action, view):
        require(block, "first_step_too", [action.mw[0] + self.excess_mw <= 0])


class NotANumber(Buyer):
    where: str

    def _given(self, where, number):
        return np.where(np.arange(24) == 3, np.nan, number) if self.where == where else number

    def limits(self, view):
        return self._given("limits", -100), 100

    def band(self, view):
        return Band(self._given("band", 1), 1, np.nan if self.where == "hours" else 1)

    def moving_penalty(self, view):
        return self._given("moving_penalty", 1e-4)

    def constrain(self, block, action, view):
        variables(block, "spare", 24, high=self._given("spare", 1))


class Lots(Buyer):
    """Earns 1 for each of up to 12.7 whole lots."""

    def objective(self, block, action, view):
        lots = variables(block, "lots", view.steps, high=12.7, unit=5, integer=True)
        record(block, lots=lots)
        return super().objective(block, action, view) + lots


class Capped(Buyer):
    """Keeps to 1 MW, or does nothing, by a component that is no plain constraint."""

    by: str

    def constrain(self, block, action, view):
        from pyomo import gdp

        first = action.mw[0]
        if self.by in ("disjunction", "transformed"):
            block.either = gdp.Disjunction(expr=[[first <= 1], [first <= 0]])
        if self.by == "transformed":
            pyo.TransformationFactory("gdp.bigm").apply_to(block)
        if self.by == "piecewise":
            block.x, block.y = pyo.Var(bounds=(-400, 200)), pyo.Var(bounds=(None, 1))
            block.link = pyo.Constraint(expr=block.x == first)
            block.curve = pyo.Piecewise(
                block.y, block.x, pw_pts=[-400, 0, 200], f_rule=[0, 0, 200], pw_constr_type="EQ"
            )
        if self.by == "logic":
            block.on = pyo.BooleanVar()
            block.rule = pyo.LogicalConstraint(expr=block.on)
        if self.by == "objective":
            block.goal = pyo.Objective(expr=first)
        if self.by == "domain":
            block.size = pyo.Var(within=pyo.RangeSet(0, 10, 5))
            block.link = pyo.Constraint(expr=first <= block.size / 7)
        if self.by == "abs":
            block.cap = pyo.Constraint(expr=abs(first) <= 1)


class Balancer(Bidder):
    """Pays for any deviation from its schedule, and nothing for energy."""

    reads = ("wind", "wind_sold")
    surplus_fee: float = 7.8

    def objective(self, block, action, view):
        short = view["wind_sold"] - view["wind"] + action.mw
        return -view.hours * excess(block, "fee", 7.8 * short, -self.surplus_fee * short)


class Ruled(Buyer):
    """Keeps to `cap` by a rule: in each step, through a variable of its objective, or in sum."""

    reads = ("spot_price", "cap")
    how: str = "directly"

    def objective(self, block, action, view):
        block.bought = (excess(block, "purchase", action.mw),)
        return super().objective(block, action, view)

    def constrain(self, block, action, view):
        mw = action.mw if self.how == "directly" else block.bought[0]
        if self.how == "in sum":
            require(block, "cap", [sum(view.hours * mw) <= view.hours @ view["cap"]])
        else:
            require(block, "cap", (one <= cap for one, cap in zip(mw, view["cap"], strict=True)))
