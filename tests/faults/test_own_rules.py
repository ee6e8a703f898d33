"""A limit from a series that a user's bidder states in `constrain`."""

from pathlib import Path

import pytest

from building import scenario, series_file
from stackbid.experiments import load_scenario, run
from stackbid.experiments.runs.joint_optimum import joint_optimum


def ruled(folder, how, quarters, **keys):
    series = {"spot_price": series_file(folder, "price", [0] * 12 + [100] * 12)}
    series["cap"] = series_file(folder, "cap", quarters * 24, step="15min")
    agents = {"r": {"type": "own_bidders:Ruled", "how": how}}
    here = str(Path(__file__).parent)
    return scenario(agents, series, resolution="15min", code_folder=here, **keys)


@pytest.mark.parametrize(
    ("how", "quarters", "bought_mwh"),
    [
        ("directly", [0, 0, 0, 4], 0),
        ("directly", [4, 1, 2, 3], 12),
        ("by its own variable", [4, 1, 2, 3], 12),
        ("in sum", [0, 0, 0, 4], 24),
    ],
)
def test_a_rule_for_one_step_holds_in_each_interval_and_a_sum_stays_a_sum(
    tmp_path, how, quarters, bought_mwh
):
    keys, value = ruled(tmp_path, how, quarters), bought_mwh * 0.81 * 100
    assert run(keys).summary["total_realised_value"] == pytest.approx(value)
    assert joint_optimum(load_scenario(keys)).value == pytest.approx(value, abs=1e-3)


def test_the_rule_counts_what_is_already_held_in_each_interval(tmp_path):
    auctions = {"fine": {"gate": "day", "step": "15min"}, "hourly": {"gate": "intraday"}}
    results = run(ruled(tmp_path, "directly", [4, 1, 2, 3], auctions=auctions))
    assert results.schedule["net_mw"][:48].tolist() == pytest.approx([4, 1, 2, 3] * 12)
