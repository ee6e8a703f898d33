import pandas as pd
import pytest

from building import scenario, synthetic
from stackbid.agents import Trader
from stackbid.experiments import InputError, load_results, load_scenario, run, sweep

NOISY = {"type": "trader", "forecasts": {"spot_price": {"noise": 9}}, "strategy": "roth-erev"}
PLAIN = scenario({"a": NOISY, "b": NOISY}, synthetic("spot_price"))
NAMES = {"currency": "€", "agents.a.display_name": "Zoë", "auctions.day.display_name": "Day ahead"}


class Named(Trader):
    display_name: str = ""


def test_names_and_currency_are_saved_and_change_no_number(tmp_path):
    plain, named = run(PLAIN), run(PLAIN, tmp_path / "out", NAMES, report=False)
    for table in ("bids", "schedule", "series", "learning"):
        pd.testing.assert_frame_equal(getattr(plain, table), getattr(named, table))
    saved = load_results(tmp_path / "out").scenario
    assert (saved["currency"], saved["agents"]["a"]["display_name"]) == ("€", "Zoë")
    assert load_scenario(saved).auctions["day"].display_name == "Day ahead"
    assert "display_name" not in saved["agents"]["b"] and "currency" not in plain.scenario


def test_a_study_under_other_names_is_the_same_study(tmp_path):
    options = {"vary": {"storage.energy_mwh": [600]}, "jobs": 1, "report": False}
    sweep(PLAIN, out=tmp_path / "out", **options)
    assert (
        sweep(PLAIN, out=tmp_path / "out", overrides=NAMES, **options).scenario["currency"] == "€"
    )


def test_a_users_bidder_keeps_its_own_field_of_that_name():
    loaded = load_scenario(PLAIN, {"agents.a.type": Named, "agents.a.display_name": "Mine"})
    assert loaded.agents["a"].bidder.display_name == "Mine"


@pytest.mark.parametrize("key", NAMES)
@pytest.mark.parametrize("text", ["two\nlines", "x" * 41, 7])
def test_a_label_is_one_short_line_of_text(key, text):
    with pytest.raises(InputError, match=f"{key}: must be (one line|a valid string)"):
        load_scenario(PLAIN, {key: text})
