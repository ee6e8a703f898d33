"""The quick ways of stating a model give what Pyomo's own do, and leave Pyomo as it is."""

import gc
import io
import subprocess
import sys
from itertools import groupby, product

import numpy as np
import pyomo.core as pyo
import pytest

from building import scenario, synthetic
from stackbid.agents import Trader, excess, require, variables
from stackbid.agents.bidders.commitment import commit
from stackbid.agents.modelling.solving.solver import maximise
from stackbid.agents.modelling.stating import components as parts
from stackbid.agents.modelling.stating import public_components as public_parts
from stackbid.agents.modelling.stating.deviations import beyond
from stackbid.agents.modelling.stating.terms import new_block, tolerantly, total, values
from stackbid.experiments import run
from stackbid.physics import Plant
from stackbid.physics.plants import PlantState

AS_A_LIBRARY = """
import gc, inspect, sys
import pyomo.version
from pyomo.common.dependencies import DeferredImportCallbackFinder as Finder

pyomo.version.version_info = (6, 99, 0, "final", 0)
touched = []

class Watched(dict):
    def pop(self, *arguments):
        note(sys._getframe(1), "pop")
        return super().pop(*arguments)

    def update(self, *arguments):
        note(sys._getframe(1), "update")
        return super().update(*arguments)

def note(caller, what):
    if caller.f_globals["__name__"].startswith("stackbid"):
        touched.append(what)

def watched(function):
    return lambda *arguments: (note(sys._getframe(1), function), function(*arguments))[1]

Finder._callbacks = Watched(Finder._callbacks)
inspect.modulesbyfile = Watched(inspect.modulesbyfile)
for name in ("disable", "enable", "freeze", "set_threshold"):
    setattr(gc, name, watched(getattr(gc, name)))
before = gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()

from stackbid.experiments import *
from stackbid.experiments.cli import main

try:
    main(["check", "three-auctions"])
except SystemExit as stop:
    assert not stop.code
assert not touched, touched
assert run("three-auctions", overrides={"days": 7}).summary["total_value"] > 0
assert (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()) == before
assert "stackbid.agents.modelling.stating.quick_components" not in sys.modules
"""


@pytest.fixture
def go_public(monkeypatch):
    """Makes every module take the public way from then on."""

    def switch():
        for name, module in list(sys.modules.items()):
            if name.startswith("stackbid.") and module is not parts.way:
                for key, thing in list(vars(module).items()):
                    if getattr(thing, "__module__", None) == parts.way.__name__:
                        monkeypatch.setattr(module, key, getattr(public_parts, key))
        assert parts.new_model is public_parts.new_model

    return switch


@pytest.fixture(params=["installed", "public"])
def either_way(request, go_public):
    if request.param == "public":
        go_public()


@pytest.mark.slow
def test_importing_changes_nothing_and_an_unknown_pyomo_is_used_the_public_way():
    done = subprocess.run([sys.executable, "-c", AS_A_LIBRARY], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["rival-bidders", "battery-markets"])
def test_both_ways_give_the_same_tables(name, go_public):
    quick = run(name, overrides={"days": 2})
    go_public()
    public = run(name, overrides={"days": 2})
    for table in ("schedule", "bids", "profiles", "days"):
        assert getattr(quick, table).equals(getattr(public, table)), table


def ours():
    model = parts.new_model()
    inner = new_block(model, "inner")
    x = variables(inner, "x", 3, high=np.array([4.0, 0.0, 4.0]))
    (n,) = variables(model, "n", 1, high=4, integer=True)
    require(inner, "rules", [x[0] <= n, x[2] == 1, (0, x[0], 3)])
    return model


def pyomos():
    model = pyo.Block(concrete=True)
    inner = model.inner = pyo.Block(concrete=True)
    inner.x = pyo.Var([0, 2], bounds=(0.0, 4.0))
    model.n = pyo.Var([0], bounds=(0.0, 4.0), within=pyo.Integers)
    inner.rules = pyo.Constraint(pyo.Any)
    for i, rule in enumerate([inner.x[0] <= model.n[0], inner.x[2] == 1, (0, inner.x[0], 3)]):
        inner.rules[i] = rule
    return model


def printed(model):
    model.pprint(text := io.StringIO())
    return text.getvalue().replace("{0, 2}", "[0, 2]").replace("{0}", "[0]")


def test_a_model_is_the_one_that_pyomo_makes(either_way):
    assert printed(ours()) == printed(ours().clone()) == printed(pyomos())
    for one, other in zip(parts.active_parts(ours()), pyomos().component_objects(), strict=True):
        assert (one.name, type(one), vars(one).keys()) == (
            other.name,
            type(other),
            vars(other).keys(),
        )


def test_variables_have_their_own_indices_and_no_others(either_way):
    model = ours()
    assert list(model.inner.x.index_set()) == [0, 2]
    with pytest.raises(KeyError):
        model.inner.x[1]


def test_models_share_nothing(either_way):
    one, other = ours(), ours()
    one.inner.deactivate()
    one.n.fix(2)
    assert parts.count_parts(one) == 2
    assert [part.name for part in parts.active_parts(one)] == ["n"]
    assert printed(other) == printed(pyomos())
    assert not parts.active_parts(parts.new_model())


def test_a_strict_inequality_is_refused(either_way):
    model = parts.new_model()
    with pytest.raises(ValueError, match="strict"):
        require(model, "rule", [variables(model, "x", 1)[0] < 1])


def test_bounds_follow_a_domain_that_is_changed_later(either_way):
    model = parts.new_model()
    (x,) = variables(model, "x", 1, -5, 5)
    x.domain = pyo.Binary
    assert parts.bounds_of(x) == (0, 1)


def test_a_solution_can_be_forgotten(either_way):
    model = ours()
    maximise(model, model.inner.x[0], 0, 1)
    assert model.inner.x[0].value == 3
    parts.forget_values(model)
    assert {var.value for var in model.component_data_objects(pyo.Var)} == {None}


def test_a_weighted_sum_takes_any_term():
    model = parts.new_model()
    x, y = variables(model, "x", 2, high=6, unit=2), variables(model, "y", 1, high=1)
    terms = np.array([x[0], y[0], 5.0, x[1] - y[0], 2], object)
    goal = total(np.arange(1.0, 6) * terms)
    assert maximise(model, goal, 0, 1).objective == pytest.approx(6 + 15 + 24 + 10)


@pytest.mark.parametrize("seed", range(4))
def test_beyond_is_excess_with_fewer_rows(seed):
    def solved(outside):
        rng, model = np.random.default_rng(seed), parts.new_model()
        x = variables(model, "x", 40, high=rng.choice([0, 1, 8], 40), unit=4)
        terms = rng.normal(0, 4, 40) + rng.choice([-1.0, 0, 2], 40) * (x - 0.5)
        cost = outside(model, terms, rng.choice([0.0, 2.0], 40))
        maximise(model, total(rng.normal(size=40) * x - cost), 0, 1)
        return values(cost), len(list(model.component_data_objects(pyo.Constraint)))

    lean, few = solved(lambda model, terms, limit: beyond(model, "b", terms, limit, 1.0))
    plain, many = solved(
        lambda model, terms, limit: excess(model, "e", terms - limit, -terms - limit)
    )
    assert lean == pytest.approx(plain, abs=1e-7)
    assert few < many / 2


@pytest.mark.parametrize("before", [None, PlantState(True, 1, None), PlantState(False, 1, 0.0)])
@pytest.mark.parametrize(("up", "down"), [(1, 1), (3, 1), (1, 3), (2, 3)])
@pytest.mark.parametrize("start_cost", [0, 0.4])
def test_a_commitment_is_the_best_of_all_that_keep_the_minimum_times(before, up, down, start_cost):
    times = {"min_up_hours": up, "min_down_hours": down}
    plant = Plant(max_mw=1, min_mw=1, costs=(0, 0, 0), start_cost=start_cost, **times)

    def worth(on, prices):
        runs = [
            (state, len(list(run))) for state, run in groupby((before.on, *on) if before else on)
        ]
        if any(length < (up if state else down) for state, length in runs[not before : -1]):
            return -np.inf
        return prices @ on - start_cost * sum(state for state, _ in runs[1:])

    for prices in np.random.default_rng(0).normal(size=(5, 7)):
        model = parts.new_model()
        plan = commit(model, plant, np.ones(7), before)
        found = maximise(model, total(prices * plan.on - plan.start_cost), 0, 1000, tight=True)
        best = max(worth(on, prices) for on in product((0, 1), repeat=7))
        assert found.objective == pytest.approx(best, abs=1e-9)


def test_the_collector_runs_again_after_a_model_has_failed():
    with pytest.raises(ZeroDivisionError):
        tolerantly(lambda _: 1 / 0)
    assert gc.isenabled()


def test_a_users_bidder_keeps_its_block_whole(either_way):
    kept = []

    class Keeping(Trader):
        def constrain(self, block, action, view):
            require(block, "slow", [action.mw[0] <= 1])
            kept.append(block)

    run(scenario({"t": {"type": Keeping}}, synthetic("spot_price")))
    assert [rule.local_name for rule in kept[-1].component_objects(pyo.Constraint)] == ["slow"]
    assert list(kept[-1].values()) == [kept[-1]]
