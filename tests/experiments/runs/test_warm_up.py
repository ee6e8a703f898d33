"""The first days are simulated and marked, and count in no figure."""

import pandas as pd
import pytest

from building import scenario, series_file
from stackbid.agents import Bidder, record
from stackbid.experiments import InputError, figures, load_results, run, search, stack, sweep

MARKED = ("schedule", "bids", "profiles", "days", "learning", "rights", "demand", "lots")


def test_a_warm_up_only_marks_the_tables(chain):
    days = chain["days"] // 2
    plain, warmed = run(chain), run(chain, overrides={"warm_up_days": days})
    end = plain.schedule["time"].iloc[0] + pd.Timedelta(days=days)
    for name in MARKED:
        table = getattr(warmed, name)
        assert "warm_up" not in getattr(plain, name)
        assert table.drop(columns="warm_up", errors="ignore").equals(getattr(plain, name))
        for column in {"time", "window_start"} & set(table if len(table) else ()):
            assert table["warm_up"].equals(table[column] < end)
    counted = warmed.days[~warmed.days["warm_up"]]
    assert warmed.summary["total_realised_value"] == pytest.approx(counted["realised_value"].sum())
    for total, column in (("total_value", "value"), ("owner_revenue", "payment")):
        assert warmed.summary[total] == pytest.approx(counted[column].sum())
        assert warmed.summary[total] == pytest.approx(warmed.winners[column].sum())


def numbers(node, key=""):
    if not isinstance(node, dict):
        return {key: node} if isinstance(node, int | float) else {}
    return {k: x for name, part in node.items() for k, x in numbers(part, f"{key}.{name}").items()}


def test_the_summary_is_that_of_a_run_which_starts_after_the_warm_up(tmp_path):
    """Nothing is carried from day to day, and no two profiles tie."""
    prices = [(7 * hour**2 + 3 * hour) % 97 + hour / 100 for hour in range(72)]
    series = {"spot_price": series_file(tmp_path, "p", prices)}
    series |= {"reserve_up_price": 3, "reserve_down_price": 2}
    agents = {"t": {"type": "trader", "max_action_mw": 40, "bids_in": ["lots", "day"]}}
    agents["v"] = {"type": "vpp", "max_action_mw": 10, "max_reserve_mw": 10, "bids_in": ["later"]}
    lots = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 2}
    auctions = {"lots": lots, "day": {"gate": "day"}, "later": {"gate": "intraday"}}
    investment = {"cost_per_mwh": 1000.0}
    keys = scenario(agents, series, auctions, {"ageing": {}}, days=3, investment=investment)
    warmed = numbers(run(keys, overrides={"warm_up_days": 1}).summary | {"timing": {}})
    later = numbers(run(keys | {"start": "2023-01-24", "days": 2}).summary | {"timing": {}})
    assert warmed.pop(".warm_up_days") == 1
    assert warmed == pytest.approx(later, rel=1e-4, abs=1e-3)
    assert {
        ".cycles",
        ".ageing.life_years",
        ".auctions.lots.lots_sold",
        ".agents.v.gain",
    } <= warmed.keys()


def test_folders_figures_and_studies_know_of_the_warm_up(rivals, tmp_path):
    keys = rivals | {"warm_up_days": 1}
    keys["agents"]["a"]["strategy"] = "roth-erev"
    results = run(keys, tmp_path / "out")
    assert load_results(tmp_path / "out").bids["warm_up"].equals(results.bids["warm_up"])
    assert results.learning["warm_up"].tolist() == [True] * 2 + [False] * 4
    assert "leave out a warm-up of 1 day" in (tmp_path / "out/report.html").read_text("utf-8")
    drawn = figures.agent_values(results)
    assert figures.numbers(drawn)["value"].tolist() == pytest.approx(
        results.agents["value"].tolist()
    )
    assert "without the warm-up" in drawn.axes[0].texts[-1].get_text()
    assert "includes days of the" in figures.learning_curves(results).axes[-1].texts[-1].get_text()
    swept = sweep(keys, seeds=1, jobs=1).runs
    assert swept["total_value"].tolist() == pytest.approx([results.summary["total_value"]])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"warm_up_days": 21}, "warm_up_days: 21 leaves none"),
        ({"warm_up_days": -1}, "warm_up_days"),
        ({"auctions.day.gate": "week"}, "warm_up_days: 9 ends inside .* of day; use 7 or 14"),
        ({"auctions.day.every": "2d"}, "use 8 or 10"),
        ({"auctions.day.every": "21d"}, "no midnight of this run"),
    ],
)
def test_a_warm_up_that_cannot_be_cut_off_is_refused(rivals, keys, message):
    with pytest.raises(InputError, match=message):
        run(rivals, overrides={"days": 21, "warm_up_days": 9} | keys)


def test_the_joint_optimum_refuses_a_warm_up(rivals):
    with pytest.raises(InputError, match="warm_up_days=0"):
        stack(rivals | {"warm_up_days": 1}, joint=True, jobs=1)


def test_details_are_marked_and_come_back_from_a_folder(rivals, tmp_path):
    class Recording(Bidder):
        def objective(self, block, action, view):
            record(block, drawn_mw=action.mw)
            return 0 * action.mw

    changes = {"warm_up_days": 1, "agents.c": {"type": Recording, "bids_in": ["day"]}}
    results = run(rivals, tmp_path / "out", changes, report=False)
    for one in (results, load_results(tmp_path / "out")):
        assert one.details["c"]["warm_up"].dtype == bool
        assert one.details["c"]["warm_up"].tolist() == [True] * 24 + [False] * 48


@pytest.mark.parametrize(("later", "shared"), [(1, True), (2, False)])
def test_a_confirmation_may_warm_up_on_days_that_were_searched(rivals, later, shared):
    changes = {"warm_up_days": 1, "agents.b": None, "agents.a.forecasts": None}
    start = pd.Timestamp(rivals["start"]) + pd.Timedelta(days=later)
    found = search(
        rivals,
        {"agents.a.max_action_mw": (1, 2)},
        overrides=changes,
        trials=2,
        jobs=1,
        confirm_from=start,
        confirm_seeds=2,
    )
    assert any("1 of the 2 counted days" in text for text in found.summary["warnings"]) == shared
    assert any("searched too" in text for text in found.summary["warnings"]) == shared
