"""The equations of docs/models.md, written a second time and solved by HiGHS.

Nothing here comes from stackbid, and it is stated differently on purpose: the level is a running
sum, every interval has a binary variable from the start, and no penalty breaks ties.

An expression is a matrix with a row for each interval and a column for each variable.
`series` is a DataFrame with a row for each interval of one window, indexed by local time.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

BLOCKS = ("charge", "discharge", "charging", "up", "down", "square")


class Program:
    """The unit's rules over one window. A bidder adds its own rules, and adds to `money`.

    `committed` is the net action of earlier awards. The bidder's own is `net` less that.
    """

    def __init__(self, unit, series, committed=0.0):
        self.unit, self.count = unit, len(series)
        self.hours = (series.index[1] - series.index[0]).total_seconds() / 3600
        self.committed = np.broadcast_to(committed, self.count)
        blocks = np.split(np.eye(len(BLOCKS) * self.count), len(BLOCKS))
        self.charge, self.discharge, self.charging, self.up, self.down, self.square = blocks
        self.net = self.charge - self.discharge
        self.rules = []

        self.require(self.charging, high=1)
        self.require(self.charge - unit["charge_mw"] * self.charging, high=0)
        self.require(
            self.discharge + unit["discharge_mw"] * self.charging, high=unit["discharge_mw"]
        )

        stored = self.hours * self.charge * unit["charge_efficiency"]
        self.change = stored - self.hours * self.discharge / unit["discharge_efficiency"]
        self.rise = self.change.cumsum(axis=0)  # The level at an interval's end, less the first.
        self.require(self.rise[-1], low=0, high=0)

        if unit.get("max_cycles_per_day") is not None:
            for day in set(series.index.date):
                stored_that_day = stored[series.index.date == day].sum(axis=0)
                self.require(stored_that_day, high=unit["max_cycles_per_day"] * unit["energy_mwh"])

        # The bidder bears the usage cost that its profile adds.
        wear, fuel = unit["wear_cost"], unit["discharge_cost"]
        self.money = -self.hours * (wear * self.charge + fuel * self.discharge).sum(axis=0)
        usage_before = np.maximum(wear * self.committed, -fuel * self.committed)
        self.fixed_money = self.hours * usage_before.sum()

    def require(self, expression, low=-np.inf, high=np.inf):
        self.rules.append(LinearConstraint(np.atleast_2d(expression), low, high))

    def keep_room(self, reserve_hours=0.0, power_factor=1.0, from_the_start=False):
        """Keep the action and the bands within the ratings, and the level within its limits."""
        unit = self.unit
        self.require(self.net + power_factor * self.down, high=unit["charge_mw"])
        self.require(-self.net + power_factor * self.up, high=unit["discharge_mw"])
        kept_up = self.up * reserve_hours / unit["discharge_efficiency"]
        kept_down = self.down * reserve_hours * unit["charge_efficiency"]
        rises = [self.rise, self.rise - self.change] if from_the_start else [self.rise]
        for rise in rises:
            self.require(rise - kept_up, low=unit["min_mwh"] - unit["initial_mwh"])
            self.require(rise + kept_down, high=unit["max_mwh"] - unit["initial_mwh"])

    def earn(self, price, expression):
        """Add Σ h·price·expression to the money."""
        self.money = self.money + self.hours * np.asarray(price) @ expression

    def pay_for_action(self, price):
        """Add Σ h·(−price·a), where a is the bidder's own action."""
        self.earn(-price, self.net)
        self.fixed_money += self.hours * np.asarray(price) @ self.committed

    def pin(self, expression, values):
        self.require(expression, np.asarray(values), np.asarray(values))

    def judge(self, net, up, down):
        """A given plan's value, and the most by which it breaks a rule. No solver is asked."""
        plan = np.concatenate([np.maximum(net, 0), np.maximum(-net, 0), net > 0, up, down, net**2])
        excess = max(-np.min(rule.residual(plan)) for rule in self.rules)
        return self.money @ plan + self.fixed_money, excess

    def maximise(self, aim, exclusive=True):
        """The best variables. Unless `exclusive`, it may charge and discharge at once."""
        found = milp(
            -aim,
            constraints=self.rules,
            integrality=self.charging.sum(axis=0) * exclusive,
            bounds=Bounds(0, np.inf),
            options={"mip_rel_gap": 1e-8},
        )
        assert found.success, found.message
        return found.x

    def best_value(self, exclusive=True):
        return self.money @ self.maximise(self.money, exclusive) + self.fixed_money


def trader(unit, series, committed=0.0, **held):
    """Σ h·(−price·a). `held` describes the bands of others, which the caller pins."""
    program = Program(unit, series, committed)
    program.keep_room(**held)
    program.pay_for_action(series["spot_price"])
    return program


def add_price_impact(program, resilience):
    """Add Σ h·resilience·a² to a lone trader, and return bounds on its best value.

    HiGHS takes no squares beside binaries, so a variable that lies above tangents of a² stands in.
    That understates the cost, which gives an upper bound. The plan's true value is a lower bound.
    Tangents are added at each plan until the two meet.
    """
    program.earn(np.full(program.count, resilience), program.square)

    def add_tangents(at):
        # square ≥ 2·at·a − at²
        program.require(program.square - 2 * at[:, None] * program.net, low=-(at**2))

    # The first tangents are found without binaries, which is quicker.
    for exclusive in (False, True):
        for _ in range(40):
            plan = program.maximise(program.money, exclusive)
            action = program.net @ plan
            upper = program.money @ plan
            understated = (action**2 - program.square @ plan).sum()
            lower = upper + program.hours * resilience * understated
            if upper - lower <= 1e-6 * upper:
                break
            add_tangents(action)
    return lower, upper


def reserve(
    unit,
    series,
    committed=0.0,
    symmetric=False,
    block=None,
    reserve_hours=0.25,
    power_factor=1.0,
    max_reserve_mw=np.inf,
):
    """Σ h·price·band, with no action of its own."""
    program = Program(unit, series, committed)
    program.keep_room(reserve_hours, power_factor, from_the_start=True)
    program.pin(program.net, program.committed)
    if symmetric:
        program.require(program.up - program.down, low=0, high=0)
        program.earn(series["capacity_price"], program.up)
    else:
        program.earn(series["reserve_up_price"], program.up)
        program.earn(series["reserve_down_price"], program.down)
    for band in (program.up, program.down):
        program.require(band, high=max_reserve_mw)
        if block:
            number = series.index.hour // int(block.removesuffix("h"))
            same_block = np.diff(number) == 0
            program.require(np.diff(band, axis=0)[same_block], low=0, high=0)
    return program


def vpp(
    unit,
    series,
    role="both",
    reserve_hours=0.25,
    reserve_ratio=None,
    max_reserve_mw=np.inf,
    calls="none",
):
    """Σ h·(−spot price·traded + prices of reserve·bands): what the unit adds to a fixed output."""
    program = Program(unit, series)
    program.keep_room(reserve_hours)
    program.require(program.up, high=max_reserve_mw)
    program.require(program.down, high=max_reserve_mw)
    if reserve_ratio is not None:
        program.require(program.up - reserve_ratio * program.down, low=0, high=0)

    traded = program.net
    if calls == "known":
        called_up = series[["reserve_called_up"]].to_numpy() * program.up
        called_down = series[["reserve_called_down"]].to_numpy() * program.down
        traded = program.net + called_up - called_down
    if role == "producer":
        program.require(traded, high=series["generation"].to_numpy())
    if role == "consumer":
        program.require(traded, low=-series["own_load"].to_numpy())

    program.earn(-series["spot_price"], traded)
    program.earn(series["reserve_up_price"], program.up)
    program.earn(series["reserve_down_price"], program.down)
    return program


def regulation(unit, series, objective="volume", restore_hours=1):
    """Served up·`up_price` − served down·`down_price` − restoring·`spot_price`, for one day."""
    program = Program(unit, series)
    program.keep_room()
    serving = np.arange(program.count) < program.count - round(restore_hours / program.hours)
    need = series["regulation"].to_numpy()[serving]
    program.require(program.discharge[serving], high=np.maximum(need, 0))
    program.require(program.charge[serving], high=np.maximum(-need, 0))
    if (~serving).sum() > 1:
        program.require(np.diff(program.net[~serving], axis=0), low=0, high=0)

    program.earn(series["up_price"] * serving, program.discharge)
    program.earn(-series["down_price"] * serving, program.charge)
    program.earn(-series["spot_price"] * ~serving, program.net)
    if objective == "volume":
        served = program.hours * (program.charge + program.discharge)[serving].sum(axis=0)
        most = served @ program.maximise(served)
        program.require(served, low=most * (1 - 1e-7))
    return program


def regulation_without_foresight(unit, series, restore_hours=1):
    """The action in each serving step of a TSO that serves what it can, as each need comes."""
    program = regulation(unit, series, "value", restore_hours)
    steps = program.count - round(restore_hours / program.hours)
    day_rules, actions = program.rules, np.zeros(steps)
    for step, need in enumerate(series["regulation"].to_numpy()[:steps]):
        # Earlier steps stay as served, and it counts on no later step but the restoring ones.
        others = np.arange(steps) != step
        program.rules = list(day_rules)
        program.pin(program.net[:steps][others], actions[others])
        actions[step] = program.net[step] @ program.maximise(-np.sign(need) * program.net[step])
    return actions
