"""Bids for nothing, and models with odd numbers or components."""

import pytest

from building import scenario, series_file
from stackbid.agents import BidderError, variables
from stackbid.agents.modelling.stating.terms import new_model


@pytest.fixture
def alone(tmp_path, own):
    prices = {"spot_price": series_file(tmp_path, "price", [10, 10] + [100] * 22)}
    return lambda kind, **keys: own(
        scenario({"u": {"type": f"own_bidders:{kind}", **keys}}, prices)
    )


def test_a_bid_for_nothing_is_rejected_and_sets_no_price(case):
    bids = case("empty-bid").bids.set_index("agent")
    assert bids.loc["dust", ["outcome", "reason"]].tolist() == [
        "rejected",
        "has no action and no band",
    ]
    assert bids.loc["t", ["outcome", "payment"]].tolist() == ["won", 0]


def test_a_book_with_no_room_left_does_not_crash(case):
    summary = case("no-room-left").summary
    assert summary["rejected_bids"] == 0
    assert summary["total_realised_value"] == pytest.approx(summary["total_value"])


@pytest.mark.parametrize("in_objective", [False, True])
def test_a_constraint_of_numbers_alone_is_judged_with_the_tolerance(alone, in_objective):
    summary = alone("Rounding", excess_mw=1e-9, in_objective=in_objective).summary
    assert (summary["total_value"], summary["total_realised_value"]) == pytest.approx((14_200,) * 2)
    with pytest.raises(BidderError, match=r"first_step.* holds only numbers, and is false"):
        alone("Rounding", excess_mw=0.1, in_objective=in_objective)


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("limits", "limits gave NaN for the step at 2023-01-23T03:00"),
        ("band", "band gave NaN"),
        ("hours", "band gave nan as its hours"),
        ("moving_penalty", "moving_penalty gave NaN"),
        ("spare", r"spare\[3\] has no number from 0 to nan"),
    ],
)
def test_nan_is_an_error_and_never_a_zero_bid(alone, where, words):
    with pytest.raises(BidderError, match=words):
        alone("NotANumber", where=where)


def test_integers_are_whole_numbers_whatever_their_unit(alone):
    assert set(alone("Lots").details["u"]["lots"]) == {12}
    with pytest.raises(ValueError, match=r"no whole number from 0\.2 to 0\.8"):
        variables(new_model(), "x", 1, 0.2, 0.8, integer=True)


@pytest.mark.parametrize("by", ["transformed", "piecewise"])
def test_a_cap_by_other_components_is_kept(alone, by):
    assert alone("Capped", by=by).schedule["net_mw"][0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("by", "words"),
    [
        ("disjunction", "either.* is a Disjunction.*gdp.bigm"),
        ("logic", "rule is a LogicalConstraint"),
        ("objective", "goal is an Objective"),
        ("domain", "size has a domain with gaps"),
        ("abs", r"cannot solve.*excess"),
    ],
)
def test_a_component_that_cannot_be_solved_is_refused(alone, by, words):
    with pytest.raises(BidderError, match=words):
        alone("Capped", by=by)


def test_rules_that_are_returned_and_never_stated_are_an_error(own):
    with pytest.raises(BidderError, match="constrain returned its rules"):
        own(scenario({"b": {"type": "own_bidders:Returning"}}, {"spot_price": 1}))
