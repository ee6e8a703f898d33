"""A block that serves again gives the answers of a new one."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.core as pyo
import pytest

from building import scenario, synthetic
from stackbid.agents import Trader, require, variables
from stackbid.agents.bidders import genco, supply
from stackbid.agents.modelling.solving.reused_blocks import afresh, reused, take_apart
from stackbid.agents.modelling.solving.solver import maximise
from stackbid.agents.modelling.stating.terms import (
    FalseConstraintError,
    new_model,
    tolerantly,
    total,
)
from stackbid.agents.modelling.valuing import member
from stackbid.experiments import run


def capped(block, high):
    x = variables(block, "x", len(high), high=high)
    require(block, "cap", [total(x) <= 5])
    return x


def served(high, then=lambda model, x: None):
    """The terms of one finished model."""
    model = new_model()
    then(model, x := reused(model, "inner", capped, np.array(high, float)))
    take_apart(model)
    return x


def test_a_block_serves_again_only_for_the_same_arguments():
    first = served([4, 4])
    assert served([4, 4]) is first
    assert served([4, np.nextafter(4, 5)]) is not first


def test_a_block_that_serves_again_is_whole_and_forgets_the_last_objective():
    found = []
    for weights in ([2, 1], [1, 3], [2, 1]):
        served(
            [4, 4],
            lambda model, x, w=weights: found.append(maximise(model, total(x * w), 0, 1).objective),
        )
    assert found == pytest.approx([9, 13, 9])


def test_two_open_models_or_two_threads_never_share_a_block():
    first, inner = served([4, 4]), []
    assert served([4, 4], lambda *_: inner.append(served([4, 4]))) is first
    assert inner[0] is not first
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(served, [4, 4]).result() is not first


def test_a_block_that_was_added_to_serves_no_more():
    first = served([4, 4], lambda model, x: require(model.inner, "more", [x[0] <= 1]))
    assert served([4, 4]) is not first


def test_the_second_attempt_at_a_model_gets_pinned_numbers():
    def attempt(pinned):
        x = served([0, 4])
        if not pinned:
            raise FalseConstraintError
        return x

    assert isinstance(served([0, 4])[0], float)
    assert tolerantly(attempt)[0].bounds == (0, 0)


def test_only_a_few_small_blocks_are_kept():
    assert served([1] * 1000) is not served([1] * 1000)
    first = {high: served([high]) for high in range(1, 100)}
    kept = [high for high in reversed(first) if served([high]) is first[high]]
    assert kept == list(reversed(first))[:32]


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("congestion-and-wind", {"days": 2}),
        ("rival-bidders", {"days": 4}),
        ("three-auctions", {"days": 3, "auctions.week-ahead.gate": "day"}),
    ],
)
def test_a_run_is_the_same_without_spares(name, overrides, monkeypatch):
    def watched(*arguments):
        stated.append(reused(*arguments))
        return stated[-1]

    def state_blocks(how):
        for module in (member, supply, genco):
            monkeypatch.setattr(module, "reused", how)

    stated = []
    state_blocks(watched)
    with_spares = run(name, overrides=overrides)
    assert len({id(terms) for terms in stated}) < len(stated)
    state_blocks(afresh)
    without = run(name, overrides=overrides)
    for table in ("bids", "profiles", "days"):
        assert getattr(with_spares, table).equals(getattr(without, table))


def test_what_a_users_bidder_does_to_the_variables_reaches_no_other_model():
    class Meddling(Trader):
        def constrain(self, block, action, view):
            for var in block.model().component_data_objects(pyo.Var):
                var.fix(0)

    def value(kind):
        keys = scenario({"t": {"type": kind}}, synthetic("spot_price"), days=2)
        return run(keys).summary["total_value"]

    before = value("trader")
    assert value(Meddling) == 0
    assert value("trader") == before > 0


def test_a_users_bidder_finds_no_earlier_solution_in_the_variables():
    seen = []

    class Curious(Trader):
        def constrain(self, block, action, view):
            seen.extend(var.value for var in block.model().component_data_objects(pyo.Var))

    agents = {"a": {"type": "trader"}, "b": {"type": Curious}}
    run(scenario(agents, synthetic("spot_price"), days=2))
    assert set(seen) == {None}
