import numpy as np
import pyomo.core as pyo
import pytest

from building import scenario, synthetic
from stackbid.agents import require, variables
from stackbid.agents.modelling.solving import solver
from stackbid.agents.modelling.solving.cache import Cache
from stackbid.agents.modelling.stating.terms import new_model, total, values
from stackbid.experiments import load_scenario
from stackbid.experiments.runs.running import simulate


def random_model(seed, integer, quadratic):
    rng, model = np.random.default_rng(seed), new_model()
    x = variables(model, "x", 6, -3, 5, unit=10)
    n = variables(model, "n", 3, 0, 4, integer=integer)
    model.fixed, model.weight = pyo.Var(initialize=2), pyo.Param(initialize=3, mutable=True)
    model.fixed.fix()
    model.named = pyo.Expression(expr=x[0] - x[1] / 4)
    both = np.concatenate([x, n])
    require(model, "rows", (total(rng.normal(size=9) * both) <= 4 for _ in range(6)))
    model.ranged = pyo.Constraint(
        expr=pyo.inequality(-1, model.weight * model.named + model.fixed, 3)
    )
    model.off = pyo.Constraint(expr=x[2] == 99)
    model.off.deactivate()
    objective = total(rng.normal(size=9) * both) - (-n[0]) + 7
    if quadratic:
        objective -= (x[0] - x[1] + 1) ** 2 + (x[1] + x[2]) ** 2 + 2 * x[4] * x[4]
    return model, objective


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("quadratic", [False, True])
def test_the_bridge_agrees_with_scip_direct(seed, integer, quadratic):
    model, objective = random_model(seed, integer, quadratic)
    ours = solver.maximise(model, objective, 0, 10_000)
    assert objective() == pytest.approx(ours.objective, rel=1e-4)
    theirs = solver.maximise_with_scip_direct(*random_model(seed, integer, quadratic), {})
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-4)


def test_a_model_beyond_quadratic_takes_the_general_way():
    model = new_model()
    x = variables(model, "x", 1, 1, 10)
    solver.maximise(model, 4 * pyo.log(x[0]) - x[0], 1e-9, 1000)
    assert values(x) == pytest.approx([4], rel=1e-2)


def test_an_unbounded_model_is_an_error_and_no_answer():
    model = new_model()
    with pytest.raises(solver.SolverError, match="unbounded"):
        solver.maximise(model, variables(model, "x", 1)[0], 0, 10)


def summary_of(keys, cache=None, overrides=None):
    summary = simulate(load_scenario(keys, overrides), cache)[1]
    return {key: value for key, value in summary.items() if key != "timing"}


def test_an_answer_does_not_depend_on_which_solves_came_before():
    store = {}
    cold = summary_of("five-gates", Cache(store), {"days": 1})
    for key in list(store)[::2]:
        del store[key]
    cache = Cache(store)
    assert summary_of("five-gates", cache, {"days": 1}) == cold
    assert min(cache.hits, cache.misses) > 20


@pytest.mark.parametrize(
    ("overrides", "solves_again"),
    [
        ({"auctions.day.pricing": "second-price"}, False),
        ({"agents.t.strategy": {"type": "shade", "factor": 0.5}}, False),
        ({"agents.t.max_action_mw": 10}, True),
        ({"agents.t.resilience": -0.1}, True),
        ({"agents.t.forecasts.spot_price.noise": 1}, True),
        ({"storage.wear_cost": 1}, True),
        ({"seed": 2}, True),
    ],
)
def test_the_cache_is_keyed_by_what_a_model_sees(overrides, solves_again):
    keys, store = scenario({"t": {"type": "trader"}}, synthetic("spot_price"), days=2), {}
    summary_of(keys, Cache(store))
    cache = Cache(store)
    assert summary_of(keys, cache, overrides) == summary_of(keys, None, overrides)
    assert (cache.misses > 0) == solves_again


def test_a_room_the_size_of_the_tolerance_is_not_taken_for_infeasibility():
    """A quarter's need that exceeds the committed discharge by 1.6 millionths of the rating."""
    model, committed, need = new_model(), 0.0240564779971884, 0.0240580732195028
    (taken,) = variables(model, "taken", 1, high=1, integer=True)
    out, into, served = variables(
        model, "flows", 3, high=np.array([committed, need - committed, need])
    )
    restoring = variables(model, "restoring", 1, high=0.4)[0]
    shift = variables(model, "shift", 1, -0.3, 1.6)[0]
    rules = [
        served == need * taken,
        into - out - served == -committed,
        shift == 0.225 * into - (out - committed) / 3.6,
        shift == restoring / 0.9,
    ]
    require(model, "rules", rules)
    solver.maximise(model, served / 4 - 1e-5 * (out + into + restoring), 1e-6, 100)
    assert served() == pytest.approx(need)
