import numpy as np
import pytest
from pydantic import ValidationError

from building import STORAGE, UNIT
from stackbid.physics import Investment, Line, Plant, Profile, Schedule, Storage, ptdf


def idle(intervals, storage=STORAGE, hours=1.0, load=0.0):
    return Schedule.idle(storage, hours, np.full(intervals, load))


def test_a_quarter_at_200_mw_stores_45_mwh():
    assert STORAGE.levels_mwh(np.array([200.0]), 0.25, 800) == pytest.approx([845])


def test_the_default_level_splits_the_range_as_the_ratings_do():
    assert STORAGE.start_mwh == 800
    assert Storage(**UNIT, min_mwh=300, max_mwh=900).start_mwh == 700


def test_opposite_actions_cancel_and_so_do_their_losses():
    one = Profile.of([150, -121.5])
    both = idle(2).plus(one).plus(Profile.of(-one.action_mw))
    assert both.level_mwh.tolist() == [800, 800]


def test_room_against_a_commitment_exceeds_the_rating():
    schedule = idle(2).plus(Profile.of([150, -121.5]))
    assert schedule.charge_room_mw.tolist() == [50, 321.5]
    assert schedule.discharge_room_mw.tolist() == [550, 278.5]


def test_the_connection_is_shared_with_the_site_load():
    schedule = idle(1, Storage(**UNIT, connection_mw=250), load=100)
    assert (schedule.charge_room_mw[0], schedule.discharge_room_mw[0]) == (150, 350)


def test_wear_and_fuel_fall_on_the_net_action():
    schedule = idle(2, Storage(**UNIT, wear_cost=2, discharge_cost=10)).plus(Profile.of([100, -81]))
    assert schedule.added_usage_costs(np.array([50.0, 91])).tolist() == [100, 20 - 810]


@pytest.mark.parametrize(
    ("profile", "interval", "words"),
    [
        (Profile.of([0, 201, 0]), 1, "charges 201 MW at {time}, where 200 MW is left"),
        (Profile.of([-401, 0, 0]), 0, "discharges 401 MW"),
        (Profile.of([200, 200, 200]), 2, "raises the level to 1340 MWh"),
        (Profile.of([-400, -400, 0]), 1, "lowers the level"),
        (Profile.of([100, -80, 0]), 2, "is not energy-neutral"),
        (Profile.of([100, -81, 0], 0, 150), 0, "holds 150 MW of reserve down"),
        (Profile.of([100, -81, 0], 350, 0), 1, "where 319 MW is left"),
        (Profile.of([0, 0, 0], 360, 0, 2.5), 0, "where 1000 MWh is the least"),
    ],
)
def test_the_first_broken_limit_is_named(profile, interval, words):
    fault = idle(3).first_fault(profile)
    assert fault.interval == interval
    assert words in fault.text


def test_a_small_battery_is_judged_as_strictly_as_a_reservoir():
    small = Storage(**UNIT | {"charge_mw": 0.002, "discharge_mw": 0.004, "energy_mwh": 0.012})
    assert idle(2, small).first_fault(Profile.of([0.002, -0.00162])) is None
    assert idle(2, small).first_fault(Profile.of([0.002, -0.0016201])) is not None


@pytest.mark.parametrize(
    "keys",
    [
        {"mid_mw": 10},
        {"min_mw": 200},
        {"costs": [1, 3, 2]},
        {"ramp": 0},
        {"start_ramp": -1},
        {"initial_hours": 0},
        {"initial_mw": 20},
        {"initial_mw": 101, "initial_hours": 1},
        {"initial_mw": 50, "initial_hours": -1},
    ],
)
def test_an_impossible_plant_is_refused(keys):
    with pytest.raises(ValidationError, match=next(iter(keys))):
        Plant(**{"max_mw": 100, "min_mw": 40, "costs": [1, 2, 3]} | keys)


def test_the_ptdf_row_of_matpower_case5():
    reactances = {
        "12": 0.0281,
        "14": 0.0304,
        "15": 0.0064,
        "23": 0.0108,
        "34": 0.0297,
        "45": 0.0297,
    }
    lines = [
        Line(from_node=f"n{a}", to_node=f"n{b}", capacity_mw=1, reactance=x)
        for (a, b), x in reactances.items()
    ]
    row = ptdf(lines, [f"n{i}" for i in range(1, 6)], "n4")[0]
    assert row == pytest.approx([0.1939, -0.4759, -0.3490, 0, 0.1595], abs=5e-5)


def test_heredias_table_iii():
    invested = Investment(capital_cost=7_500_000, cycle_life=6000)
    figures = invested.appraise(STORAGE, 737_786, 6000 / 20.35, 365)
    assert figures["payback_years"] == pytest.approx(10.17, abs=0.005)
    assert figures["life_years"] == pytest.approx(20.35)
    assert figures["return_on_investment"] == pytest.approx(1.00, abs=0.005)


def test_net_present_value_discounts_each_year():
    invested = Investment(cost_per_mwh=0.1, life_years=2, discount_rate=0.1)
    figures = invested.appraise(STORAGE, 20, 1, 73)
    assert figures["net_present_value"] == pytest.approx(100 / 1.1 + 100 / 1.21 - 120)


def test_a_loss_has_no_payback():
    assert "payback_years" not in Investment(capital_cost=1).appraise(STORAGE, -5, 0, 7)
