"""Abilities and records are declared, so no name carries a hidden meaning."""

import cloudpickle
import pytest
from pydantic import create_model

from building import LOSSLESS, scenario, series_file, warned
from stackbid.agents import (
    BIDDERS,
    STRATEGIES,
    Amount,
    Bidder,
    Power,
    Pricer,
    Strategy,
    Trader,
    abilities,
    record,
)
from stackbid.experiments import run
from stackbid.market.gates import PRESETS

DAY = PRESETS["day"]


class Buyer(Bidder):
    reads = ("spot_price",)

    def objective(self, block, action, view):
        return -view.hours * view["spot_price"] * action.mw

    @abilities.trades_at
    def market(self, gate):
        return "spot_price"


@pytest.fixture
def one_day(tmp_path):
    prices = series_file(tmp_path, "prices", [20] * 12 + [80] * 12, step="1h")
    return lambda **own: run(scenario({"me": own}, {"spot_price": prices}, storage=LOSSLESS))


@pytest.mark.parametrize("parent", [Buyer, Trader])
def test_a_setting_may_have_the_name_of_any_ability(one_day, parent):
    fields = {name: (float, 3.0) for name in abilities.__all__ if name != "prices"}
    bidder = create_model("Mine", __base__=parent, **fields)()
    assert bidder.trades_at == bidder.most_money == 3.0
    assert abilities.trades_at.ask(bidder, DAY) == "spot_price"
    assert one_day(type=bidder).summary["total_value"] == pytest.approx(60)


def test_a_private_helper_of_a_subclass_replaces_no_ability_of_a_built_in_bidder():
    class Mine(Trader):
        def _price(self):
            return 12

    assert abilities.trades_at.ask(Mine(), DAY) == "spot_price"


def test_a_subclass_overrides_a_marked_method_by_its_name_or_declares_the_ability_again():
    class ByName(Buyer):
        def market(self, gate):
            return "one"

    class Again(Buyer):
        @abilities.trades_at
        def elsewhere(self, gate):
            return "other"

    shipped = cloudpickle.loads(cloudpickle.dumps([ByName(), Again()]))
    assert [abilities.trades_at.ask(bidder, DAY) for bidder in shipped] == ["one", "other"]


def test_a_class_that_declares_one_ability_twice_is_refused():
    class Twice(Bidder):
        one = abilities.trades_at(lambda self, gate: "a")
        other = abilities.trades_at(lambda self, gate: "b")

    with pytest.raises(TypeError, match="Twice marks one and other as trades_at"):
        abilities.trades_at.ask(Twice(), DAY)


@pytest.mark.parametrize("base", [Bidder, Strategy, Pricer])
def test_the_bases_have_no_private_hooks(base):
    own = {name for name in vars(base) if name.startswith("_") and not name.startswith("__")}
    assert own <= {"_abc_impl"}
    assert all(issubclass(kind, Bidder | Strategy) for kind in (BIDDERS | STRATEGIES).values())


@pytest.mark.parametrize("declarer", ["strategy", "pricer"])
def test_a_users_learner_that_has_not_had_time_to_learn_is_warned_of(one_day, declarer):
    class Player(Pricer):
        def price(self, value):
            return value

        @abilities.learns_after
        def patience(self):
            return 40 if declarer == "pricer" else 0

    class Learning(Strategy):
        def start(self, rng):
            return Player()

        @abilities.learns_after
        def patience(self):
            return 40 if declarer == "strategy" else 0

    assert warned(one_day(type="trader", strategy=Learning), "me: its learner", "40 or more")


def test_a_record_is_summed_as_what_it_declares_whatever_its_name(tmp_path):
    class Recording(Buyer):
        settled_every_minutes = 1

        def objective(self, block, action, view):
            ones = 0 * view.hours + 1
            record(block, flow=Power(ones), fee_per_mw=Amount(ones), bare_mw=ones, bare=ones)
            return super().objective(block, action, view)

        def figures(self, settled):
            totals = {name: settled.total(name) for name in ("fee_per_mw", "bare_mw", "bare")}
            return totals | settled.compared("flow")

    keys = scenario({"me": {"type": Recording}}, {"spot_price": 1}, resolution="15min")
    own = run(keys).summary["agents"]["me"]
    names = "flow_mwh_with_storage", "fee_per_mw", "bare_mw", "bare"
    assert [own[name] for name in names] == [24, 96, 24, 96]


@pytest.mark.parametrize("kind", sorted(BIDDERS))
def test_the_abilities_of_a_built_in_bidder_hide_no_private_attribute_of_a_subclass(kind):
    names = ["_price", "_prices", "_kinds", "_aims", "_room_mw", "_own_load", "_restoring_mw"]
    own = type("Own", (BIDDERS[kind],), dict.fromkeys(names, 2.0)).model_construct()
    assert [getattr(own, name) for name in names] == [2.0] * len(names)


def test_a_subclass_keeps_a_property_that_is_named_like_a_newer_setting():
    class Own(BIDDERS["vpp"]):
        @property
        def export_mw(self):
            return 0.1

    assert Own().export_mw == 0.1
    assert abilities.limits_the_site.ask(Own()) is None
