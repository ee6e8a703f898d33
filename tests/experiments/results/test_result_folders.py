import gc
import json

import pandas as pd
import pytest

from building import cycle, replay, scenario, synthetic
from stackbid.experiments import InputError, load_results, run
from stackbid.experiments.runs import running

NOISY = {"type": "trader", "forecasts": {"spot_price": {"noise": 9}}, "strategy": "q-learning"}
KEYS = scenario(
    {"NA": NOISY, "v": {"type": "vpp", "max_reserve_mw": 10}},
    synthetic("spot_price") | {"reserve_up_price": 3, "reserve_down_price": 2},
    {"day": {"gate": "day", "rounds": 2}},
    start="2023-10-28",
    days=2,
)


def contents(folder, pattern="*"):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob(pattern) if p.is_file()}


def saved(folder, keys=KEYS, overrides=None):
    return run(keys, folder, overrides, report=False)


def test_the_files_have_the_documented_columns_and_times_with_offsets(tmp_path):
    saved(tmp_path / "out")
    lines = {
        path.name: text.decode().splitlines() for path, text in contents(tmp_path / "out").items()
    }
    assert lines["schedule.csv"][0] == "time,net_mw,level_mwh,reserve_up_mw,reserve_down_mw"
    assert lines["profiles.csv"][0] == "bid,time,action_mw,reserve_up_mw,reserve_down_mw"
    assert lines["bids.csv"][0].startswith(
        "bid,auction,gate_time,agent,value,price,outcome,payment,reason,gap"
    )
    doubled = [line[:25] for line in lines["series.csv"][27:29]]
    assert doubled == ["2023-10-29T02:00:00+02:00", "2023-10-29T02:00:00+01:00"]


def test_the_same_seed_gives_the_same_bytes_and_so_does_the_saved_scenario(tmp_path):
    saved(tmp_path / "one")
    saved(tmp_path / "two", tmp_path / "one" / "scenario.yaml")
    saved(tmp_path / "other", overrides={"seed": 1})
    one, two, other = (contents(tmp_path / name, "*.csv") for name in ("one", "two", "other"))
    assert one == two != other


@pytest.mark.parametrize("overrides", [None, {"auctions.day.reserve_price": 1e9}])
def test_a_folder_loads_as_it_was_saved(tmp_path, overrides):
    results = saved(tmp_path / "out", overrides=overrides)
    loaded = load_results(tmp_path / "out")
    assert (loaded.summary, loaded.scenario) == (results.summary, results.scenario)
    for name in ("schedule", "bids", "profiles", "series", "days", "learning"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(results, name), rtol=1e-11)
    pd.testing.assert_frame_equal(loaded.details["v"], results.details["v"], rtol=1e-11)


def test_a_run_with_no_bids_saves_and_loads(tmp_path):
    saved(tmp_path / "out", scenario({"t": {"type": "trader"}}, {"spot_price": 5}))
    loaded = load_results(tmp_path / "out")
    assert (len(loaded.bids), len(loaded.winners), loaded.summary["total_value"]) == (0, 0, 0)


def test_the_totals_agree_with_the_tables(tmp_path):
    results = saved(tmp_path / "out")
    won = results.bids[results.bids["outcome"] == "won"]
    assert results.summary["total_value"] == pytest.approx(won["value"].sum())
    assert results.summary["owner_revenue"] == pytest.approx(results.agents["payment"].sum())
    assert results.summary["total_realised_value"] == pytest.approx(
        results.days["realised_value"].sum()
    )


def test_a_folder_that_is_not_ours_is_never_overwritten(tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        saved(tmp_path)
    assert list(contents(tmp_path).values()) == [b"mine"]


def test_running_again_replaces_our_files_and_keeps_the_users(tmp_path):
    saved(tmp_path / "out")
    (tmp_path / "out" / "details" / "notes.txt").write_text("mine")
    saved(tmp_path / "out", scenario({"r": replay(tmp_path, "r", (4, cycle()))}))
    assert [path.name for path in (tmp_path / "out" / "details").iterdir()] == ["notes.txt"]
    assert load_results(tmp_path / "out").summary["total_value"] == 4
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "r.csv"]


def test_neither_a_mistake_nor_a_failed_write_damages_an_earlier_result(tmp_path, monkeypatch):
    saved(tmp_path / "out")
    before = contents(tmp_path / "out")
    with pytest.raises(InputError):
        saved(tmp_path / "out", overrides={"days": -1})

    def half_written(results, folder):
        (folder / "bids.csv").write_text("bid")
        raise OSError("No space left on device")

    monkeypatch.setattr(running, "write_results", half_written)
    with pytest.raises(OSError, match="No space"):
        saved(tmp_path / "out", overrides={"seed": 3})
    assert contents(tmp_path / "out") == before


def test_a_damaged_or_newer_folder_is_refused_with_the_cause(tmp_path):
    saved(tmp_path / "out")
    (tmp_path / "out" / "bids.csv").unlink()
    with pytest.raises(InputError, match=r"bids\.csv: missing or damaged"):
        load_results(tmp_path / "out")
    (tmp_path / "out" / "summary.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="newer stackbid"):
        load_results(tmp_path / "out")


def test_fifty_runs_leave_no_model_behind():
    keys = scenario({"t": {"type": "trader"}}, synthetic("spot_price"))
    for _ in range(50):
        run(keys)
    gc.collect()
    kinds = {type(thing).__name__ for thing in gc.get_objects()}
    assert not kinds & {"MarketModel", "Simulation", "Participant"}
