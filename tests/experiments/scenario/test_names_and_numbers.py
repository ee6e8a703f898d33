"""Names that become files, NumPy's integers as settings, and reports of very many auctions."""

import sys
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from building import UNIT, cycle, replay, scenario
from stackbid.experiments import InputError, check, load_results, run
from stackbid.experiments.report.plates import run_plates
from stackbid.experiments.scenario import file_names
from stackbid.experiments.scenario.copies import copy_of
from stackbid.market import Auction
from stackbid.market.calendar import Calendar, Span
from stackbid.physics import Storage
from stackbid.physics.settings import Settings

VPP = {"type": "vpp", "max_reserve_mw": 10}
PRICES = {"spot_price": 5, "reserve_up_price": 3, "reserve_down_price": 2}


@pytest.mark.parametrize("name", ["a" * 252, "é" * 126])
def test_check_refuses_a_name_too_long_for_a_file(name):
    for keys in (
        scenario({name: VPP}, PRICES),
        scenario({"v": VPP}, PRICES, {name: {"gate": "day"}}),
    ):
        with pytest.raises(InputError, match="takes 252 bytes, and the limit is 251"):
            check(keys)


def test_the_longest_name_is_saved(tmp_path):
    run(scenario({"a" * 251: VPP}, PRICES), tmp_path / "out", report=False)
    assert list(load_results(tmp_path / "out").details) == ["a" * 251]


def test_a_name_is_unfit_where_the_system_cannot_have_it(monkeypatch):
    monkeypatch.setattr(file_names.os, "fsencode", lambda name: name.encode("latin-1"))
    monkeypatch.setattr(sys, "platform", "win32")
    reasons = [file_names.unfit(name) for name in ("Łódź", "Aux", "auxiliary")]
    monkeypatch.undo()
    assert ("latin-1" in reasons[0], "device" in reasons[1], reasons[2]) == (True, True, None)


def test_numbering_the_copy_of_a_data_file_leaves_its_name_short_enough(tmp_path):
    (path := tmp_path / f".{'a' * 250}.csv").write_text("1")
    assert list(copy_of(str(path)).files) == [f"00000-{'a' * 245}.csv"]


def test_constructors_take_numpys_integers_and_stay_strict():
    class Own(Settings):
        hours: tuple[int, ...] = ()
        by_name: dict[str, list[int]]
        on: bool = False

    assert Auction(gate="day", rounds=np.int64(2)) == Auction(gate="day", rounds=2)
    assert Storage(**UNIT | {"energy_mwh": np.int32(1200)}) == Storage(**UNIT)
    own = Own(hours=(np.uint8(1),), by_name={"a": np.arange(2)}, on=np.True_)
    assert own == Own.model_validate_json('{"hours": [1], "by_name": {"a": [0, 1]}, "on": true}')
    for wrong in (np.float64(2.5), np.True_, np.int64(0), "2"):
        with pytest.raises(ValidationError, match="rounds"):
            Auction(gate="day", rounds=wrong)


@pytest.mark.parametrize("whole", [np.int8, np.uint8, np.int16, np.int64])
def test_calendars_and_spans_take_numpys_integers(whole):
    calendar = Calendar(date(2024, 1, 1), whole(30), "UTC", whole(15))
    assert repr(calendar) == repr(Calendar(date(2024, 1, 1), 30, "UTC", 15))
    assert calendar.intervals == 30 * 96
    assert Span(days=whole(30)).usual_minutes == 43200
    assert calendar.shift(0, Span(minutes=whole(120)), -3) == -360


def test_of_many_auctions_the_most_valuable_get_figures_and_the_report_says_so(tmp_path):
    auctions = {f"a{n}": {"gate": "day"} for n in range(14)}
    agents = {
        f"r{n}": replay(tmp_path, f"r{n}", (n + 1, cycle(1)), bids_in=[f"a{n}"]) for n in range(14)
    }
    plates, note = run_plates(run(scenario(agents, auctions=auctions)), None, None)
    assert [plate.name for plate in plates[3:]] == [
        f"{kind}-a{n}" for kind in ("auction-profile", "before-and-after") for n in range(8, 14)
    ]
    assert note.endswith("draw the rest: auction_profile, overview, before_and_after.")
