"""A way to spare the solver holds only for the model that it was written for."""

import numpy as np
import pytest

from building import LOSSLESS, scenario, series_file
from drawing import GRID, KINDS, drawn
from stackbid.agents import BIDDERS, Bidder, RedispatchTso, Trader, WindProducer, abilities, excess
from stackbid.agents.modelling.stating.terms import total
from stackbid.experiments import load_scenario, run

WIND = [3.05, 4.8, 1.58, 4.79, 2.25, 2.69, 4.31, 2.64, 3.2, 1.11, 4.01, 3.15]
WIND += [2.32, 4.15, 2.21, 2.81, 1.54, 2.61, 1.81, 2.05, 4.0, 2.12, 2.94, 4.92]


class Smooth(WindProducer):
    def objective(self, block, action, view):
        change = np.diff(view["wind"] - action.mw)
        fine = 20 * excess(block, "change", change, -change)
        return sum(super().objective(block, action, view)) - sum(fine)


def test_a_wind_farm_that_pays_for_changes_in_its_delivery_finds_its_optimum(tmp_path):
    unit = {"charge_mw": 2, "discharge_mw": 2, "energy_mwh": 8}
    unit |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    series = {"wind": series_file(tmp_path, "wind", WIND), "wind_sold": 3}
    summary = run(scenario({"farm": {"type": Smooth, "tariff": 50}}, series, storage=unit)).summary
    assert summary["total_value"] == pytest.approx(747.55, abs=0.01)


def with_changed_objective(parent):
    class Changed(parent):
        def objective(self, block, action, view):
            change = np.diff(action.mw - np.resize([0, 1, 3], view.steps))
            fine = 6 * excess(block, "change", change, -change)
            return total(super().objective(block, action, view)) - total(fine)

    return Changed


def written_on_bidder(model):
    """A bidder with the same public methods, which inherits nothing from a built-in one."""
    methods = ("objective", "limits", "band", "constrain", "wants", "aim", "recall")
    constants = ("may_read", "settled_every_minutes", "bids_as_settled", "feels_others")
    members = {name: getattr(model, name) for name in constants} | {"reads": model.needs}
    for name in (*methods, "moving_penalty"):
        members[name] = lambda self, *args, name=name: getattr(model, name)(*args)
    members["bids_at_a_loss"] = property(lambda self: model.bids_at_a_loss)
    return type("Plain", (Bidder,), members)(gap=model.gap, node_limit=model.node_limit)


MODELS = ["trader", "mover", "wind", "paid-wind", "market-wind", "value", "blind", "vpp"]
MODELS += ["aggregator", "genco", "grid", "reserve"]


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(MODELS)))
def test_a_subclass_with_a_changed_objective_equals_that_model_written_on_bidder(
    tmp_path, seed, kind
):
    keys = drawn(tmp_path, 900 + seed, (kind if kind in KINDS else "trader",), agents=1)
    ((name, own),) = keys["agents"].items()
    own = own if kind in KINDS else {"type": "reserve"}
    own = own | {"type": with_changed_objective(BIDDERS[own["type"]]), "bids_in": ["only"]}
    gate = (
        {"gate": "real-time", "every": "1h", "step": "1h"} if kind == "blind" else {"gate": "day"}
    )
    keys |= {"auctions": {"only": gate}, "agents": {name: own}}
    subclass = load_scenario(keys)
    plain = {"type": written_on_bidder(subclass.agents[name].bidder)}
    plain |= {key: own[key] for key in ("bids_in", "max_action_mw") if key in own}
    one, other = (run(each).summary for each in (subclass, keys | {"agents": {name: plain}}))
    for figure in ("total_value", "total_realised_value", "unproved_value"):
        assert one[figure] == pytest.approx(other[figure], rel=1e-6, abs=1e-6)


def test_a_subclass_keeps_a_shortcut_only_while_it_keeps_the_model():
    class Reporting(WindProducer):
        penalty: float = 9.0
        note: str = ""

        def figures(self, settled):
            return {}

    class Limited:
        def limits(self, view):
            return -1, 1

    class Mixed(Limited, WindProducer):
        pass

    class Coarse(WindProducer):
        bids_as_settled = False

    class Vouched(WindProducer):
        @abilities.stepwise
        def objective(self, block, action, view):
            return 2 * super().objective(block, action, view)

    kinds = WindProducer, Reporting, Vouched, Smooth, Mixed, Coarse
    kept = [abilities.stepwise.declared_by(kind()) for kind in kinds]
    assert kept == [True, True, True, False, False, False]
    assert not abilities.most_money.declared_by(Vouched())


def test_a_subclass_to_which_energy_is_free_gives_none_to_its_coalition():
    class Careless(Trader):
        def objective(self, block, action, view):
            return 0 * action.mw

    agents = {"careless": {"type": Careless}, "trader": {"type": "trader"}}
    keys = scenario(agents, {"spot_price": 50}, storage=LOSSLESS)
    assert (
        run(keys | {"coalitions": {"pool": {"members": list(agents)}}}).summary["total_value"] == 0
    )


def test_a_grid_operator_that_also_trades_bids_where_no_line_is_overloaded(tmp_path):
    class Trading(RedispatchTso):
        reads = ("load", "wind", "spot_price")

        def objective(self, block, action, view):
            return super().objective(block, action, view) - view["spot_price"] * action.mw

    series = {"load": 5, "wind": 0, "spot_price": series_file(tmp_path, "p", [50] * 22 + [40, 60])}
    results = run(scenario({"grid": GRID | {"type": Trading}}, series, storage=LOSSLESS))
    # It gains 20, and its plant's rise by 1 MWh weighs 12 where the fall saves 8.
    assert results.summary["total_value"] == pytest.approx(20 - 4)
