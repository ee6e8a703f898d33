"""Strategies in a bare sealed-bid auction, against the theory for values uniform on [0, 1]."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from stackbid.agents import STRATEGIES
from stackbid.agents.strategies.hindsight import Hindsight
from stackbid.agents.strategies.rules import (
    QLearning,
    RothErev,
    Shade,
    Strategy,
    Truthful,
)
from stackbid.market.disclosure import Feedback
from stackbid.market.draws import stream

FIRST, SECOND = "first-price", "second-price"
SEEDS = range(20)

each_learner = pytest.mark.parametrize("learner", [RothErev, QLearning])


def bid(pricer, value, rival_price, rule, disclosed=False):
    price = pricer.price(value)
    won = price > rival_price
    payment = (price if rule == FIRST else rival_price) if won else 0.0
    feedback = Feedback(value, price, won, payment, max(price, rival_price) if disclosed else None)
    pricer.learn(feedback)
    return feedback


def play(strategy, rule, bidders, auctions, seed, *, scale=1.0, disclosed=False):
    """The pricer and its outcomes, after so many auctions against rivals in equilibrium."""
    values = scale * (1 - stream(seed, "values").random((auctions, bidders)))
    rival_prices = values[:, 1:].max(axis=1) * ((bidders - 1) / bidders if rule == FIRST else 1)
    pricer = strategy.start(stream(seed, "strategy"))
    outcomes = [
        bid(pricer, value, rival_price, rule, disclosed)
        for value, rival_price in zip(values[:, 0].tolist(), rival_prices.tolist(), strict=True)
    ]
    return pricer, outcomes


def expected_payoff(factor, rule, n):
    """The integral over one's value, for a bid of `factor` times it against n - 1 rivals."""
    if rule == SECOND:
        assert factor <= 1
        return (factor ** (n - 1) - (n - 1) / n * factor**n) / (n + 1)
    reach = factor * n / (n - 1)
    if reach <= 1:
        return (1 - factor) * reach ** (n - 1) / (n + 1)
    # Values above 1 / reach always win.
    return (1 - factor) * (1 / (n + 1) / reach**2 + (1 - 1 / reach**2) / 2)


def share_of_best_reply(strategy, rule, bidders, auctions, **options):
    """The final policy's expected payoff, exploration included, averaged over the seeds."""
    pricers = [play(strategy, rule, bidders, auctions, seed, **options)[0] for seed in SEEDS]
    payoffs = [expected_payoff(factor, rule, bidders) for factor in pricers[0].factors]
    return np.mean([pricer.policy @ payoffs for pricer in pricers]) * bidders * (bidders + 1)


@pytest.mark.parametrize("bidders", [2, 3, 4, 5])
@pytest.mark.parametrize("rule", [FIRST, SECOND])
def test_the_best_reply_is_the_equilibrium_bid(rule, bidders):
    factors = np.linspace(0, 1, 61)
    payoffs = [expected_payoff(factor, rule, bidders) for factor in factors]
    assert factors[np.argmax(payoffs)] == pytest.approx(1 - 1 / bidders if rule == FIRST else 1)
    assert max(payoffs) == pytest.approx(1 / bidders / (bidders + 1))


@pytest.mark.parametrize(("rule", "factor"), [(FIRST, 0.5), (FIRST, 0.8), (SECOND, 0.7)])
def test_the_expected_payoff_is_what_a_fixed_factor_earns(rule, factor):
    _, outcomes = play(Shade(factor=factor), rule, 3, 20_000, seed=0)
    earned = np.mean([outcome.payoff for outcome in outcomes])
    assert earned == pytest.approx(expected_payoff(factor, rule, 3), rel=0.04)


@pytest.mark.parametrize("bidders", [2, 3, 5])
def test_both_rules_raise_the_same_revenue_in_equilibrium(bidders):
    for rule, strategy in [(FIRST, Shade(factor=1 - 1 / bidders)), (SECOND, Truthful())]:
        _, outcomes = play(strategy, rule, bidders, 20_000, seed=0)
        revenue = np.mean([outcome.payment for outcome in outcomes if outcome.won])
        assert revenue == pytest.approx((bidders - 1) / (bidders + 1), abs=0.01)


@each_learner
@pytest.mark.parametrize(("rule", "bidders"), [(FIRST, 2), (FIRST, 3), (FIRST, 5), (SECOND, 3)])
def test_a_learner_ends_within_five_percent_of_the_best_reply(learner, rule, bidders):
    assert share_of_best_reply(learner(), rule, bidders, 2000) >= 0.95


@each_learner
@pytest.mark.parametrize("rule", [FIRST, SECOND])
def test_eight_weeks_close_half_of_the_gap_to_the_best_reply(learner, rule):
    before, after = (share_of_best_reply(learner(), rule, 3, auctions) for auctions in (0, 56))
    assert 1 - after < (1 - before) / 2


@each_learner
def test_a_disclosed_winning_price_speeds_learning(learner):
    hidden = share_of_best_reply(learner(), FIRST, 5, 56)
    assert share_of_best_reply(learner(), FIRST, 5, 56, disclosed=True) > hidden


@each_learner
def test_a_learner_that_may_overbid_still_finds_its_value_under_second_price(learner):
    pricer, _ = play(learner(max_factor=1.5, steps=30), SECOND, 2, 1000, seed=0)
    assert pricer.beliefs() == pytest.approx({"best_factor": 1, "mean_factor": 1}, abs=0.05)


@each_learner
def test_a_learner_just_outbids_a_steady_rival_and_follows_it_when_it_changes(learner):
    pricer = learner(forgetting=0.02).start(stream(0))
    for rival_price, best_factor in [(62.0, 0.65), (22.0, 0.25), (72.0, 0.75)]:
        for _ in range(500):
            bid(pricer, 100.0, rival_price, FIRST, disclosed=True)
        assert pricer.beliefs()["best_factor"] == pytest.approx(best_factor)


@each_learner
@pytest.mark.parametrize("rule", [FIRST, SECOND])
@pytest.mark.parametrize("disclosed", [False, True])
def test_choices_do_not_depend_on_the_scale_of_values(learner, rule, disclosed):
    def factors(scale):
        _, outcomes = play(learner(), rule, 3, 300, seed=1, scale=scale, disclosed=disclosed)
        return [round(outcome.price / outcome.value, 9) for outcome in outcomes]

    assert factors(1e-6) == factors(1.0) == factors(1e6)


@each_learner
def test_each_start_is_fresh_and_follows_its_seed(learner):
    strategy = learner()
    first, again, other = (play(strategy, FIRST, 2, 50, seed)[1] for seed in (0, 0, 1))
    assert first == again != other
    assert strategy.start(stream(0)).beliefs() == pytest.approx(
        {"best_factor": 0.5, "mean_factor": 0.5}
    )


@each_learner
@given(
    auctions=st.lists(
        st.tuples(st.floats(1e-9, 1e12), st.floats(0, 1e12), st.booleans()), max_size=20
    ),
    rule=st.sampled_from([FIRST, SECOND]),
    steps=st.sampled_from([1, 2, 20]),
    max_factor=st.sampled_from([0.5, 1.0, 3.0]),
)
def test_prices_and_beliefs_stay_in_range_whatever_happens(
    learner, auctions, rule, steps, max_factor
):
    pricer = learner(steps=steps, max_factor=max_factor).start(stream(0))
    for value, rival_price, disclosed in auctions:
        assert 0 <= bid(pricer, value, rival_price, rule, disclosed).price <= max_factor * value
    assert math.isclose(pricer.policy.sum(), 1)
    assert all(0 <= belief <= max_factor + 1e-12 for belief in pricer.beliefs().values())


@pytest.mark.parametrize(
    ("feedback", "payoffs"),
    [
        (Feedback(100, 25, False, 0, winning_price=40), [0, 0, 0.5, 0.25, 0]),
        (Feedback(100, 25, False, 0, winning_price=140), [0, 0, 0, 0, 0]),
        (Feedback(100, 75, True, payment=37.5), [0, 0, 0.625, 0.625, 0.625]),
        (Feedback(100, 0, True, payment=0), [1, 0.75, 0.5, 0.25, 0]),
        # Three thresholds are open and equally likely: 0.75, 1 and beyond.
        (Feedback(100, 50, False, 0), [0, 0, 0, 0.25 / 3, 0]),
    ],
)
def test_hindsight_gives_what_each_factor_would_have_earned(feedback, payoffs):
    hindsight = Hindsight(np.linspace(0, 1, 5), forgetting=0)
    assert hindsight.payoffs(feedback) == pytest.approx(payoffs, abs=0.005)


def test_fixed_strategies_bid_their_share_and_believe_nothing():
    for strategy, price in [(Truthful(), 50), (Shade(factor=0.8), 40)]:
        pricer = strategy.start(stream(0))
        assert [bid(pricer, 50.0, 45.0, FIRST).price for _ in range(2)] == [price, price]
        assert pricer.beliefs() == {}


def test_a_strategy_without_memory_is_fields_and_one_method():
    class KeepMargin(Strategy):
        margin: float

        def price(self, value):
            return max(value - self.margin, 0.0)

    assert bid(KeepMargin(margin=10).start(stream(0)), 50.0, 0.0, FIRST).price == 40


def test_a_strategy_that_cannot_price_says_so_by_name():
    class Empty(Strategy):
        pass

    with pytest.raises(NotImplementedError, match="Empty has no price"):
        Empty().start(stream(0)).price(1.0)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("truthful", "factor", 0.8),
        ("shade", "factor", -0.1),
        ("shade", "factor", math.inf),
        ("roth-erev", "forgetting", 1.0),
        ("roth-erev", "steps", 0),
        ("q-learning", "final_temperature", 0.0),
    ],
)
def test_a_bad_setting_is_refused_by_its_key(name, key, value):
    with pytest.raises(ValidationError, match=key):
        STRATEGIES[name].model_validate({key: value})


def test_every_setting_is_described():
    assert list(STRATEGIES) == [
        "truthful",
        "shade",
        "roth-erev",
        "q-learning",
        "reduce-demand",
        "curve",
    ]
    for strategy in STRATEGIES.values():
        assert all(field.description for field in strategy.model_fields.values())
