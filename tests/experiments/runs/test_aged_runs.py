import pytest
from pandas.testing import assert_frame_equal

from building import replay, scenario, series_file, warned
from stackbid.experiments import InputError, figures, load_scenario, run, sweep
from stackbid.experiments.studies.statistics.chance import chance_in

# A cycle of half the capacity uses a 7,300th of the life, and so does a day: ten years in all.
AGEING = {"cycle_curve": [[0.5, 1 / 7300], [1, 1 / 2000]], "calendar_years": 20}
UNIT = {"energy_mwh": 180, "initial_mwh": 20, "ageing": AGEING}
CELLS = {"storage.ageing.cell_cost_per_mwh": 7300}


@pytest.fixture
def cycled(tmp_path):
    """It charges 100 MWh, which take the level from 20 to 110 MWh, and returns."""
    return scenario({"a": replay(tmp_path, "a", (100, {0: 100, 18: -81}))}, storage=UNIT)


@pytest.fixture
def traded(tmp_path):
    prices = {"spot_price": series_file(tmp_path, "price", [10] * 12 + [100] * 12)}
    return scenario({"t": {"type": "trader"}}, prices, storage=UNIT)


@pytest.mark.parametrize("resolution", ["1h", "15min"])
def test_the_figures_of_one_cycle_a_day_in_any_book(cycled, resolution):
    results = run(cycled, overrides=CELLS | {"resolution": resolution})
    assert results.summary["ageing"] == pytest.approx(
        {
            "capacity_lost": 0.4 / 7300,
            "capacity_lost_by_cycles": 0.2 / 7300,
            "capacity_lost_by_calendar": 0.2 / 7300,
            "life_years": 10,
            "cell_cost": 180 * 7300,
            "wear_cost": 1.8,
        }
    )
    assert warned(results, "ageing metrics repeat 1 day")
    assert not warned(results, "default curve") and not warned(results, "no wear_cost")


def test_the_wear_cost_charges_the_run_for_the_life_that_its_cycles_used(cycled):
    cycled["investment"] = {"capital_cost": 730_000}
    wear = run(cycled).summary["ageing"]["wear_cost"]
    results = run(cycled, overrides={"storage.wear_cost": wear})
    assert results.summary["agents"]["a"]["usage_cost"] == pytest.approx(730_000 / 7300)
    assert warned(results, "pay for the cells twice")


def test_the_defaults_and_a_missing_cost_are_warned_of(cycled):
    cycled["storage"]["ageing"] = {}
    results = run(cycled)
    assert "wear_cost" not in results.summary["ageing"]
    assert warned(results, "default curve") and warned(results, "no wear_cost", "cell_cost_per_mwh")


def test_an_idle_unit_lives_its_calendar_life():
    idle = scenario({"t": {"type": "trader"}}, {"spot_price": 50}, storage=UNIT)
    results = run(idle, overrides=CELLS)
    assert results.summary["ageing"]["life_years"] == pytest.approx(20)
    assert "wear_cost" not in results.summary["ageing"]
    assert not figures.numbers(figures.cycles_by_depth(results))["cycles"].any()


@pytest.mark.parametrize(
    ("lives", "life"),
    [({}, 10), ({"life_years": 15}, 10), ({"life_years": 4}, 4), ({"cycle_life": 365 / 1.8}, 1)],
)
def test_the_investment_takes_the_shortest_life(cycled, lives, life):
    appraisal = run(cycled | {"investment": {"capital_cost": 1000} | lives}).summary["investment"]
    assert appraisal["life_years"] == pytest.approx(life)
    assert appraisal["net_present_value"] == pytest.approx(36_500 * life - 1000)


def test_a_vpp_appraises_itself_over_the_aged_life():
    summary = run("wind-farm-vpp", overrides={"days": 1, "storage.ageing": {}}).summary
    (own,) = summary["agents"].values()
    assert own["life_years"] == summary["ageing"]["life_years"] < 10


def test_ageing_steers_no_bid(traded):
    plain = run(traded, overrides={"storage.ageing": None})
    assert "ageing" not in plain.summary and plain.summary["cycles"] > 0
    assert_frame_equal(run(traded).schedule, plain.schedule)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ([[0.5, 0.002], [1, 0.001]], "must increase"),
        ([[0.5, 0.001], [0.5, 0.002]], "must increase"),
        ([[0.5, 0.001], [1, 0.001]], "must increase"),
        ([[0.5, 0.001, 1]], "each point"),
        ([[0.8, 6000]], "less than or equal to 1"),
        ([], "at least 1"),
    ],
)
def test_a_bad_curve_is_refused_with_its_key(cycled, curve, message):
    with pytest.raises(InputError, match=rf"storage\.ageing\.cycle_curve.*{message}"):
        load_scenario(cycled, {"storage.ageing.cycle_curve": curve})


def test_the_saved_run_shows_its_ageing_and_repeats(cycled, tmp_path):
    out = tmp_path / "out"
    aged = run(cycled, out, report=True).summary["ageing"]
    assert "capacity lost in the run" in (out / "report.html").read_text(encoding="utf-8")
    assert (out / "figures" / "cycles-by-depth.png").exists()
    table = figures.numbers(figures.cycles_by_depth(out)).set_index("depth_up_to_percent")
    assert table["cycles"][50] == table["cycles"].sum() == 1
    assert table["capacity_lost_percent"][50] == pytest.approx(20 / 7300)
    assert run(out / "scenario.yaml").summary["ageing"] == aged


@pytest.mark.parametrize("figure", ["life_years", "capacity_lost", "capacity_lost_by_cycles"])
def test_a_sweep_prefers_the_unit_that_ages_least(cycled, figure):
    vary = {"storage.energy_mwh": [180, 360]}
    best = sweep(cycled, vary, best_by=f"ageing.{figure}", jobs=1).summary["best"]
    assert best["settings"] == {"storage.energy_mwh": 360}


def test_a_sweep_by_a_wear_cost_needs_a_cost_of_the_cells(cycled):
    vary = {"storage.energy_mwh": [180]}
    with pytest.raises(InputError, match="cost of the cells"):
        sweep(cycled, vary, best_by="ageing.wear_cost")
    best = sweep(cycled, vary, overrides=CELLS, best_by="ageing.wear_cost", jobs=1).summary["best"]
    assert best["mean"] == pytest.approx(1.8)


@pytest.mark.parametrize(
    ("change", "certain"),
    [
        ({}, False),
        ({"storage.ageing": None, "investment.cycle_life": 10}, False),
        ({"storage.ageing": None}, True),
    ],
)
def test_a_life_that_depends_on_the_profile_is_left_to_chance(traded, change, certain):
    loaded = load_scenario(traded | {"investment": {"life_years": 30}}, change)
    assert (not chance_in(loaded).of("investment.net_present_value")) == certain
    assert not chance_in(loaded).of("investment.payback_years")
