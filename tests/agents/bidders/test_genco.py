import pytest

from building import figures, replay, scenario, series_file
from stackbid.experiments import run

BASE = {"max_mw": 100, "costs": [10, 10, 10]}
PEAK = {"max_mw": 100, "min_mw": 20, "costs": [50, 50, 50], "start_cost": 1000}


def genco(folder, load, plants, agent=None, **keys):
    agents = {"g": {"type": "genco", "plants": plants} | (agent or {})}
    series = {"load": series_file(folder, "load", load)}
    return scenario(agents, series, **{"auctions": {"week": {"gate": "week"}}} | keys)


def test_storage_spares_the_peak_plant_and_its_start(tmp_path):
    load = [50] * 12 + [181] + [50] * 11
    own = figures(genco(tmp_path, load, {"base": BASE, "peak": PEAK}), "g")
    assert own["cost_without_storage"] == pytest.approx(12_500 + 81 * 50 + 1000)
    assert own["value"] == pytest.approx(81 * 50 + 1000 - 100 * 10)
    assert own["realised_value"] == pytest.approx(own["value"])


def test_the_cost_has_a_minimum_and_two_segments(tmp_path):
    plant = {"max_mw": 100, "min_mw": 20, "costs": [30, 10, 20]}
    own = figures(genco(tmp_path, [70] * 24, {"p": plant}, {"max_action_mw": 0}), "g")
    assert own["cost_without_storage"] == pytest.approx(24 * (20 * 30 + 40 * 10 + 10 * 20))


def test_a_ramp_binds_while_it_runs_but_not_at_a_start(tmp_path):
    plants = {"slow": BASE | {"min_mw": 10, "ramp": 0.2}, "fast": BASE | {"costs": [50] * 3}}
    load = [0, 100, 100, 100, 0, 0] + [20] * 6 + [100] * 12
    keys = genco(tmp_path, load, plants, {"max_action_mw": 0})
    keys["agents"]["g"]["plants"]["slow"]["min_down_hours"] = 2
    keys["agents"]["g"]["plants"]["slow"]["start_cost"] = 5000
    output = run(keys).details["g"]["output_slow_mw"]
    assert output[:5].tolist() == pytest.approx([0, 100, 100, 100, 0])
    assert output[11:16].tolist() == pytest.approx([20, 40, 60, 80, 100])


def test_a_plant_started_two_hours_before_a_week_ends_stays_on_with_no_second_start(tmp_path):
    load = [50] * 166 + [150] * 2 + [50] * 24
    plants = {"base": BASE, "peak": PEAK | {"min_up_hours": 4}}
    results = run(genco(tmp_path, load, plants, {"max_action_mw": 0}, days=8))
    details = results.details["g"]
    assert details["on_peak"][165:171].tolist() == [0, 1, 1, 1, 1, 0]
    assert details["cost"][168] == pytest.approx(30 * 10 + 20 * 50)


@pytest.mark.parametrize(("rival_price", "second_week"), [(1, 1600), (10**6, 0)])
def test_a_week_starts_from_the_plan_that_was_followed(tmp_path, rival_price, second_week):
    # Without storage the peak plant starts at the first week's end and is then stuck on.
    load = [50] * 167 + [120] + [50] * 24
    plants = {"base": BASE, "peak": PEAK | {"min_up_hours": 3}}
    keys = genco(tmp_path, load, plants, days=8)
    keys["agents"]["r"] = replay(tmp_path, "r", (rival_price, {0: 1, 1: -0.81}), bids_in=["week"])
    days = run(keys).days.set_index("agent").loc["g", "realised_value"]
    assert days.iloc[-1] == pytest.approx(second_week, abs=1e-6)


def test_load_that_cannot_be_met_is_priced_reported_and_warned_of(tmp_path):
    summary = run(genco(tmp_path, [110] * 24, {"base": BASE})).summary
    own = summary["agents"]["g"]
    assert own["unserved_mwh_without_storage"] == pytest.approx(240)
    assert own["cost_without_storage"] == pytest.approx(24_000 + 240 * 3000)
    assert "240 MWh of load is unmet" in summary["warnings"][0]


def test_a_small_genco_gives_the_same_result_to_scale(tmp_path):
    def value(k):
        plants = {
            "base": BASE | {"max_mw": 100 * k},
            "peak": PEAK | {"max_mw": 100 * k, "min_mw": 20 * k, "start_cost": 1000 * k},
        }
        unit = {"charge_mw": 200 * k, "discharge_mw": 400 * k, "energy_mwh": 1200 * k}
        load = [k * mw for mw in [50] * 12 + [181] + [50] * 11]
        return figures(genco(tmp_path, load, plants, storage=unit), "g")["value"] / k

    assert value(0.01 / 1200) == pytest.approx(value(1), rel=1e-6)
