import pandas as pd
import pytest

from stackbid.experiments import InputError, load_study, stack


@pytest.fixture
def chain(replayed):
    """a and b are rivals. c comes later and needs the hour that a takes, but not b's.

    The groups are worth: a 60, b 30, c 24, ab 60, ac 60, bc 54, abc 60.
    """
    return replayed(a=("first", 0, 10, 60), b=("first", 4, 10, 30), c=("second", 0, 10, 24))


def test_shapley_shares_match_a_case_worked_by_hand(chain, tmp_path):
    results = stack(chain, tmp_path / "out", report=False)
    table = results.stack
    assert table["alone"].tolist() == [60, 30, 24]
    assert table["in_chain"].tolist() == [60, 0, 0]
    # a: 60/3 + 30/6 + 36/6 + 6/3.  b: 30/3 + 0/6 + 30/6 + 0/3.  c: 24/3 + 0/6 + 24/6 + 0/3.
    assert table["shapley"].tolist() == pytest.approx([33, 15, 12])
    assert table["realised_shapley"].tolist() == pytest.approx([33, 15, 12])
    assert results.summary["total_value"] == 60
    pd.testing.assert_frame_equal(load_study(tmp_path / "out").stack, table)


def test_an_agent_costs_the_others_what_they_would_win_without_it(chain):
    effects = stack(chain).interactions.set_index(["agent", "other"])["effect"]
    assert len(effects) == 6
    assert effects[effects != 0].to_dict() == {("a", "b"): -30, ("a", "c"): -24}


def test_sampled_shares_add_up_and_their_intervals_hold_the_exact_ones(chain):
    assert stack(chain, samples=2).stack["shapley"].sum() == pytest.approx(60)
    table = stack(chain, samples=400).stack
    assert table["shapley"].sum() == pytest.approx(60)
    assert ((table["shapley_low"] < [33, 15, 12]) & (table["shapley_high"] > [33, 15, 12])).all()


def test_too_many_agents_are_refused_with_the_count_and_can_be_sampled(replayed):
    crowd = replayed(**{f"a{i}": ("day", i, 10, 10 + i) for i in range(12)})
    with pytest.raises(InputError, match=r"4,095 runs.*--samples N.*--max-runs 4095"):
        stack(crowd)
    results = stack(crowd, samples=1)
    assert results.summary["runs"] < 3 * 12
    assert results.stack["shapley"].sum() == pytest.approx(21)


def test_shares_of_solved_bidders_add_up_and_the_joint_optimum_bounds_them(project):
    late = {"type": "trader", "bids_in": ["intraday"], "max_action_mw": 4}
    overrides = {"agents.trader.forecasts": None, "agents.trader.max_action_mw": 8}
    overrides |= {"auctions.intraday": {"gate": "intraday"}, "agents.late": late}
    results = stack(project.file, None, overrides, joint=True, seeds=2)
    total, joint = results.summary["total_value"], results.summary["joint"]
    assert results.stack["shapley"].sum() == pytest.approx(total)
    assert results.stack["in_chain"].sum() == pytest.approx(total)
    assert joint["bound"] >= total * (1 - 1e-6) > 0
    assert results.stack["joint"].sum() == pytest.approx(joint["value"])


def test_a_joint_optimum_that_does_not_apply_is_refused_before_any_run(project):
    with pytest.raises(InputError, match="no joint optimum"):
        stack(project.file, joint=True)
    assert project.models_built() == []


def test_figures_that_rest_on_a_failed_run_are_empty(project, tmp_path, command):
    (project.signs / "fail-0").touch()
    other = "agents.other={type: trader, bids_in: [day]}"
    status, _ = command("stack", project.file, "--set", other, "--out", tmp_path / "out")
    results = load_study(tmp_path / "out")
    assert (status, results.summary["failed"], results.summary["total_value"]) == (1, 2, None)
    assert results.stack["alone"].isna().tolist() == [True, False]
    assert results.stack["shapley"].isna().all()
