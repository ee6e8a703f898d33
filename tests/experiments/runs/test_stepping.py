"""The Mesa model, gate by gate."""

import inspect

import mesa
import numpy as np
import pytest

from stackbid.agents import BidderError, Strategy
from stackbid.experiments import InputError, Simulation, run


class Failing(Strategy):
    def price(self, value):
        raise ArithmeticError("no price")


def test_stepping_and_reading_in_between_gives_what_run_does(chain, assert_same):
    model = Simulation(chain)
    while model.running:
        model.step()
        assert np.isfinite(model.book.schedule().level_mwh).all()
        assert len(model.datacollector.get_model_vars_dataframe()) == model.steps
    expected = run(chain)
    assert_same(model.results(), expected)
    assert_same(model.results(), expected)
    assert model.results().scenario == expected.scenario


def test_a_step_is_one_gate_or_one_settlement(rivals):
    model, seen = Simulation(rivals, {"days": 2}), []
    assert not model.book.schedule().net_mw.any()
    while model.running:
        model.step()
        days_booked = model.book.schedule().net_mw.reshape(2, 24).any(axis=1).sum()
        seen.append((f"{model.now:%d %H:%M}", model.auction, days_booked))
    gates = [("22 10:00", "day", 1), ("23 10:00", "day", 2)]
    assert seen == [*gates, ("24 00:00", None, 2), ("25 00:00", None, 2)]
    model.step()
    assert len(model.datacollector.get_model_vars_dataframe()) == model.steps == 4


def test_the_collected_frames_end_at_the_summary(rivals):
    model = Simulation(rivals, {"warm_up_days": 1})
    model.run_model()
    results, collector = model.results(), model.datacollector
    last = collector.get_model_vars_dataframe().iloc[-1]
    for figure in ("total_value", "total_realised_value", "owner_revenue"):
        assert last[figure] == pytest.approx(results.summary[figure])
    agents = collector.get_agent_vars_dataframe()
    assert agents.index.names == ["Step", "AgentID"]
    ending = agents.loc[model.steps].set_index("name").loc[["a", "b"], results.agents.columns]
    np.testing.assert_allclose(ending.astype(float), results.agents.astype(float))
    assert not agents.loc[1, "realised_value"].any()


def test_two_models_can_be_stepped_in_turn(rivals, assert_same):
    one, other = Simulation(rivals), Simulation(rivals, {"seed": 4})
    while one.running:
        other.step()
        one.step()
    assert_same(one.results(), run(rivals))


def test_an_unfinished_or_broken_run_has_no_results(rivals):
    model = Simulation(rivals, {"agents.a.strategy": "test_stepping:Failing"})
    with pytest.raises(BidderError, match=r"agent a failed at the day gate.*no price"):
        model.step()
    with pytest.raises(RuntimeError, match="stopped in a step"):
        model.run_model()
    with pytest.raises(RuntimeError, match="until running is false"):
        model.results()
    with pytest.raises(InputError, match="neither a file nor a built-in"):
        Simulation("no-such-thing")


def test_a_collector_of_ones_own_is_filled_and_changes_no_result(rivals, assert_same):
    model = Simulation(rivals)
    model.datacollector = mesa.DataCollector(model_reporters={"at": "auction"})
    model.run()
    assert model.datacollector.get_model_vars_dataframe()["at"].count() == 3
    assert_same(model.results(), run(rivals))


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_mesas_batch_run_ends_at_the_summary_of_each_seed(rivals):
    batch, seeds = {"scenario": [rivals], "overrides": [{"days": 2}]}, np.array([4, 5])
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        rows = mesa.batch_run(Simulation, batch, rng=seeds, display_progress=False)
    else:
        rows = mesa.batch_run(Simulation, batch | {"rng": seeds}, display_progress=False)
    for seed in (4, 5):
        expected = run(rivals, overrides={"days": 2, "seed": seed})
        found = {row["name"]: row for row in rows if row["rng"] == seed}
        assert {name: found[name]["payoff"] for name in "ab"} == dict(expected.agents["payoff"])
        assert found["a"]["total_value"] == pytest.approx(expected.summary["total_value"])


def test_mesas_rng_is_a_seed_or_nothing(rivals):
    assert Simulation(rivals, rng=None).setup.seed == rivals["seed"]
    with pytest.raises(InputError, match="rng: must be a whole number"):
        Simulation(rivals, rng=np.random.SeedSequence(1))
