"""What a strategy sees of the rules, one memory for all gates, and the textbook update."""

import numpy as np
import pytest

from building import scenario, synthetic, warned
from stackbid.agents import Pricer, QLearning, RothErev, Shade, Strategy, abilities
from stackbid.experiments import InputError, load_scenario, run
from stackbid.market import Feedback

AUCTIONS = {
    "lots": {"gate": "day", "lead": "16h", "sells": "rights", "lots": 2, "pricing": "uniform"},
    "day": {"gate": "day", "reserve_price": 1e9},
    "late": {"gate": "intraday", "pricing": "second-price"},
}
AUCTIONS["lots"]["reserve_price"] = 2e9


def chain(strategy, agents=("a",)):
    trader = {"type": "trader", "resilience": -0.01, "strategy": strategy}
    return scenario(dict.fromkeys(agents, trader), synthetic("spot_price"), AUCTIONS)


class Noting(Pricer):
    def __init__(self):
        self.seen, self.heard = [], []

    def observe(self, observation):
        self.seen.append((observation.auction, observation.pricing, observation.reserve_price))

    def price(self, value):
        return value

    def learn(self, feedback):
        self.heard.append(feedback.auction)


def test_one_memory_serves_all_of_one_agents_auctions_and_lots_and_no_other_agent_or_run():
    started = []

    class Whole(Strategy):
        one_memory: int = 0  # the ability takes no name
        choose: int = 0

        @abilities.one_memory
        def start(self, rng):
            started.append(Noting())
            return started[-1]

    keys = chain(Whole(), "ab")
    run(keys), run(keys)
    assert len(started) == 4
    for pricer in started:
        rules = [("lots", "uniform", 2e9), ("day", "first-price", 1e9), ("late", "second-price", 0)]
        assert pricer.seen == rules
        assert pricer.heard == ["lots", "lots", "day", "late"]


@pytest.mark.parametrize(("needed", "warns"), [(3, False), (4, True)])
def test_a_learner_with_one_memory_counts_the_bids_of_all_its_auctions(needed, warns):
    class Whole(Strategy):
        @abilities.one_memory
        def start(self, rng):
            return Noting()

        @abilities.learns_after
        def bids_to_learn(self):
            return needed

    results = run(chain(Whole()) | {"days": 2, "warm_up_days": 1})
    assert warned(results, "too few auctions") == warns
    assert warned(results, "in lots, day, late", "3 in the warm-up and 3 after") == warns


def test_one_memory_beside_another_strategy_for_a_lot_is_refused():
    class Split(Strategy):
        @abilities.one_memory
        def start(self, rng):
            return Noting()

        def for_lot(self, lot):
            return Shade(factor=0.5)

    with pytest.raises(InputError, match="one_memory, but its for_lot hands lots"):
        load_scenario(chain(Split()))


def test_the_textbook_rules_change_only_the_score_of_the_played_factor():
    outcomes = [Feedback(10, 5, True, 5), Feedback(10, 5, False, 0, 6), Feedback(10, 7.5, True, 2)]
    keys = {"steps": 4, "forgetting": 0, "updates": "played"}
    q, roth = (kind(**keys).start(np.random.default_rng(0)) for kind in (QLearning, RothErev))
    for outcome in outcomes:
        q.learn(outcome), roth.learn(outcome)
    assert q._ratings() == pytest.approx([0, 0, 0.25, 0.8, 0])
    assert q.policy == pytest.approx([1 / 3, 1 / 3, 0, 0, 1 / 3])
    assert roth._ratings() == pytest.approx([0.2, 0.2, 0.7, 1.0, 0.2])
    assert roth.policy.min() > 0


@pytest.mark.parametrize("kind", [QLearning, RothErev])
def test_a_textbook_learner_finds_the_least_winning_factor(kind):
    pricer = kind(steps=4, updates="played").start(np.random.default_rng(0))
    for _ in range(500):
        price = pricer.price(100)
        pricer.learn(Feedback(100, price, price > 40, price * (price > 40)))
    assert pricer.beliefs()["best_factor"] == 0.5


def test_a_users_field_or_method_called_updates_keeps_its_meaning():
    class WithField(RothErev):
        updates: str = "played"

    class WithMethod(RothErev):
        def updates(self):
            return self.steps

    class Inheriting(WithMethod):
        pass

    assert WithMethod().updates() == Inheriting().updates() == 20
    policies = []
    for strategy in (RothErev(), WithField(updates="played"), WithMethod(), Inheriting()):
        pricer = strategy.start(np.random.default_rng(0))
        pricer.learn(Feedback(10, 5, True, 5))
        policies.append(pricer.policy.tolist())
    assert policies[1:] == policies[:1] * 3
