import numpy as np
import pandas as pd
import pytest
import yaml

from stackbid.experiments import InputError, load_study, run, tournament
from stackbid.experiments.studies.tournaments.games import Game


@pytest.fixture
def duel(replayed):
    return replayed(a=("day", 0, 10, 100), b=("day", 4, 10, 60))


def game(a, b):
    pairs = np.stack([a, b], axis=-1).astype(float)
    return Game({at: pairs[at] for at in np.ndindex(pairs.shape[:2])}, 2, len(a))


def test_a_payoff_table_worked_by_hand(duel, tmp_path):
    # a bids 90 or 50, and b bids 54 or 30. The winner keeps its value less its price.
    results = tournament(duel, "shade:0.9,shade:0.5", tmp_path / "out", report=False)
    table = results.payoffs
    assert table["strategy.a"].tolist() == ["shade:0.9", "shade:0.9", "shade:0.5", "shade:0.5"]
    assert table["payoff.a"].tolist() == [10, 10, 0, 50]
    assert table["payoff.b"].tolist() == [0, 0, 6, 0]
    assert table["regret.a"].tolist() == [0, 40, 10, 0]
    assert table["regret.b"].tolist() == [0, 0, 0, 6]
    assert table["owner_revenue"].tolist() == [90, 90, 54, 50]
    assert table["highest_value_won"].tolist() == [1, 1, 0, 1]
    assert table["equilibrium"].tolist() == [True, False, False, False]
    assert table["settled"].tolist() == [True, pd.NA, pd.NA, pd.NA]
    assert table[["payoff_low.a", "payoff_high.b"]].isna().all(axis=None)
    assert results.regret["regret"].tolist() == [20, 5, 0, 3]
    # b never wins against 90, so it may mix as long as 50 earns a no more than 10.
    assert results.equilibria.round(9).to_numpy().tolist() == [
        [1, "pure", "a", "shade:0.9", 1, 10, True, 0],
        [1, "pure", "b", "shade:0.9", 1, 0, True, 0],
        [2, "mixed", "a", "shade:0.9", 1, 10, True, 0],
        [2, "mixed", "b", "shade:0.9", 0.8, 0, True, 0],
        [2, "mixed", "b", "shade:0.5", 0.2, 0, True, 0],
    ]
    assert results.summary["warnings"] == [
        "some best replies tie, so there may be more mixed equilibria"
    ]
    for name in ("payoffs", "equilibria", "regret"):
        loaded = getattr(load_study(tmp_path / "out"), name)
        pd.testing.assert_frame_equal(loaded, getattr(results, name))


def test_under_second_price_truth_has_no_regret(duel):
    overrides = {"auctions.day.pricing": "second-price"}
    regret = tournament(duel, "truthful,shade:0.5,shade:2", None, overrides).regret
    # Halving, a misses 100 - 60 and b misses 60 - 50. Doubling, a may pay 120 and b may pay 100.
    assert regret["max_regret"].tolist() == [0, 40, 20, 0, 10, 40]


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_mixed_equilibria_of_textbook_games_at_any_scale(scale):
    sexes = game(np.diag([3, 2]) * scale, np.diag([2, 3]) * scale)
    assert sexes.mixed_equilibria() == [pytest.approx(np.array([[0.6, 0.4], [0.4, 0.6]]))]
    assert not sexes.is_degenerate()
    rock = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]]) * scale
    assert game(rock, -rock).mixed_equilibria() == [pytest.approx(np.full((2, 3), 1 / 3))]


def test_mixed_equilibria_are_sought_unless_too_many_strategies_are_undominated():
    assert game(np.eye(9), -np.eye(9)).mixed_equilibria() is None
    pennies = np.full((9, 9), -5.0)
    pennies[:2] = 5
    pennies[:2, :2] = [[1, -1], [-1, 1]]
    (mix,) = game(pennies, -pennies).mixed_equilibria()
    assert mix[:, :2] == pytest.approx(np.full((2, 2), 0.5))


def test_in_degenerate_games_no_reply_beats_an_equilibrium_and_one_is_found():
    rng = np.random.default_rng(0)
    for a, b in [np.zeros((2, 3, 3)), *rng.integers(3, size=(40, 2, 3, 3))]:
        played = game(a, b)
        mixed = played.mixed_equilibria()
        assert mixed or any(map(played.is_equilibrium, played.payoffs))
        for x, y in mixed:
            assert (a @ y).max() <= x @ a @ y + 1e-6
            assert (x @ b).max() <= x @ b @ y + 1e-6


@pytest.mark.slow
def test_the_cache_saves_solves_and_changes_no_result(project, tmp_path, tables):
    overrides = {"agents.rival": project.keys["agents"]["trader"] | {"tag": 1}}
    out = tmp_path / "out"
    options = {"seeds": 2, "jobs": 1, "keep": True, "report": False}
    results = tournament(project.file, "shade:0.5,roth-erev", out, overrides, **options)
    with_cache = project.solves()
    for number in results.runs["run"]:
        kept = out / "runs" / str(number)
        run(kept / "scenario.yaml", tmp_path / "alone", report=False)
        assert tables(tmp_path / "alone") == tables(kept)
    # Two agents, two days and two seeds, solved once and then for each of four assignments.
    assert (with_cache, project.solves() - with_cache) == (8, 4 * 8)
    assert results.payoffs["payoff_low.rival"].notna().all()


def test_a_coalition_is_one_player_and_a_lone_bidder_is_none(project):
    trader = {"type": "trader", "bids_in": ["day"], "max_action_mw": 5}
    overrides = {"agents.x": trader, "agents.y": trader, "coalitions.xy": {"members": ["x", "y"]}}
    overrides |= {"auctions.late": {"gate": "intraday"}, "agents.z": trader | {"bids_in": ["late"]}}
    results = tournament(project.file, "shade:0.1,shade:0.9", None, overrides | {"days": 1})
    assert results.summary["players"] == ["trader", "xy"]
    together = results.runs["agents.x.payoff"] + results.runs["agents.y.payoff"]
    assert results.payoffs["payoff.xy"].tolist() == pytest.approx(together.tolist())
    assert together.max() > 0


def test_a_users_strategy_is_found_beside_the_scenario(duel, tmp_path):
    (tmp_path / "duel.yaml").write_text(yaml.safe_dump(duel))
    (tmp_path / "margins.py").write_text(
        "from stackbid.agents import Strategy\n"
        "class Margin(Strategy):\n"
        "    keep: float = 5\n"
        "    def price(self, value): return value - self.keep\n"
    )
    strategies = "margins:Margin,margins:Margin:7,margins:Margin:{keep: 9}"
    results = tournament(tmp_path / "duel.yaml", strategies, players="a")
    assert results.payoffs["payoff.a"].tolist() == [5, 7, 9]


def test_a_large_tournament_says_its_size_and_a_sample_says_what_is_unknown(replayed):
    crowd = replayed(**{f"a{i}": ("day", i, 10, 10 + i) for i in range(8)})
    with pytest.raises(InputError, match=r"6,561 runs.*--samples N"):
        tournament(crowd, "truthful,shade:0.8,shade:0.5")
    results = tournament(crowd, "truthful,shade:0.8,shade:0.5", samples=5)
    assert len(results.payoffs) == 5
    assert results.payoffs["equilibrium"].isna().all()
    assert results.regret["regret"].isna().all()
    assert "only 5 of 6,561 assignments" in results.summary["warnings"][0]


@pytest.mark.parametrize(
    ("strategies", "message"),
    [
        ("truthful,shady", "Known: truthful, shade, roth-erev, q-learning"),
        ("truthful,shade", "factor"),
        ("truthful,shade:much", "factor"),
        ("truthful,shade:-1", "factor"),
        ("truthful:1,shade:1", "has no settings"),
        ("truthful,roth-erev:5", "name the setting"),
        ("truthful,truthful", "listed twice"),
        ("truthful", "two or more"),
        ("truthful,nowhere:Mine", "cannot import nowhere"),
    ],
)
def test_a_mistaken_strategy_is_refused(duel, strategies, message):
    with pytest.raises(InputError, match=message):
        tournament(duel, strategies)


def test_a_tournament_needs_rivals(project, tmp_path, command):
    arguments = ("--strategies", "truthful,roth-erev", "--out", tmp_path / "out")
    status, text = command("tournament", project.file, *arguments)
    assert status == 2
    assert "two or more bidders" in text
