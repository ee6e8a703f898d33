"""Stepping and the environments give what `run` does, on whichever Mesa is installed."""

import mesa
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test

from stackbid.experiments import Simulation, environment, gym_environment, run

KEYS = {"days": 3}
expected = run("rival-bidders", overrides=KEYS)

stepped, whole = (Simulation("rival-bidders", KEYS) for _ in range(2))
for count in range(1, 7):  # three gates and three settlements
    assert stepped.running
    stepped.step()
    assert stepped.steps == count
whole.run_model()
for model in (stepped, whole):
    assert not model.running
    assert model.results().bids.equals(expected.bids)
    assert len(model.datacollector.get_model_vars_dataframe()) == 6
    last = model.datacollector.get_agent_vars_dataframe().loc[6].set_index("name")
    assert last["value"].dropna().to_dict() == expected.agents["value"].to_dict()

batch = {"scenario": "rival-bidders", "overrides": [KEYS]}
rows = mesa.batch_run(Simulation, batch, display_progress=False)
payoffs = {row["name"]: row["payoff"] for row in rows if row["name"] != "Organizer"}
assert payoffs == expected.agents["payoff"].to_dict()

env = gym_environment("rival-bidders", "blunt", KEYS)
env.reset(seed=expected.scenario["seed"])
while not env.step(1.0)[2]:
    pass
assert env.results().bids.equals(expected.bids)
check_env(env, skip_render_check=True)
parallel_api_test(environment("rival-bidders", ["sharp", "blunt"], KEYS))
