"""Whatever a user changes, a study or a run gives the numbers of the code as it is now."""

import importlib
import sys

import pytest
import yaml

from building import scenario, series_file
from stackbid.agents import BidderError, Trader
from stackbid.agents.modelling.solving.cache import Cache
from stackbid.experiments import (
    InputError,
    load_results,
    load_scenario,
    run,
    stack,
    sweep,
    tournament,
)
from stackbid.experiments.studies.workers import local

DAY = 14_200  # what a trader earns on a day of PRICES
PRICES = [10] + [100] * 23
SCALED = """
import enum, functools, os, threading, typing
from stackbid.agents import Strategy, Trader
from scale_rates import RATE

GLOBAL = 1
LOCK, MISSING, Side = threading.Lock(), object(), enum.IntEnum("Side", "BUY SELL")

@functools.cache
def is_whole(side, missing=MISSING):
    return side is Side.BUY and missing is MISSING

class Scaled(Trader):
    file: str = "1"
    _side: typing.Any = Side.BUY
    share: typing.ClassVar[float] = 0.5 + 0.5

    def objective(self, block, action, view):
        import scale_late
        rate = RATE * GLOBAL * scale_late.RATE * float(self.file) * float(os.environ["RATE"])
        with LOCK:
            rate *= self.share * is_whole(self._side)
        if view.window.start >= 24 * int(os.environ.get("FROM_DAY", 0)):
            rate *= float(os.environ.get("LATER_RATE", 1))
        return rate * super().objective(block, action, view)

class Share(Strategy):
    def price(self, value):
        return value / 2 / float(os.environ["RATE"])
"""


class Stop(Exception):
    pass


def stop_at(count):
    def progress(done, _):
        if done == count:
            raise Stop

    return progress


def write_project(folder, rate=1):
    folder.mkdir()
    (folder / "scaled.py").write_text(SCALED)
    (folder / "scale_rates.py").write_text("RATE = 1")
    (folder / "scale_late.py").write_text(f"RATE = {rate}")
    prices = {"spot_price": series_file(folder, "p", PRICES * 12)}
    (folder / "s.yaml").write_text(
        yaml.safe_dump(scenario({"me": {"type": "scaled:Scaled"}}, prices))
    )
    return folder / "s.yaml"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("RATE", "1")
    yield write_project(tmp_path / "project")
    for name in ("scaled", "scale_rates", "scale_late", "scale_far"):
        sys.modules.pop(name, None)


@pytest.fixture(params=["scaled.py", "scale_rates.py", "scale_late.py", "global", "outside"])
def double(request, file, monkeypatch):
    """Doubles the bidder's values. The environment stands for all that no file shows."""

    def change():
        if request.param == "global":
            sys.modules["scaled"].GLOBAL = 2
        elif request.param == "outside":
            monkeypatch.setenv("RATE", "2")
        else:
            path = file.with_name(request.param)
            path.write_text(path.read_text().replace(" = 1", " = 2"))

    return change


def values(file, out, **options):
    results = sweep(file, {"days": [1, 2, 3]}, out, jobs=1, report=False, **options)
    return [value / DAY for value in results.runs["total_value"]]


def test_a_finished_study_runs_again(file, double, tmp_path):
    assert values(file, tmp_path / "out") == pytest.approx([1, 2, 3])
    double()
    assert values(file, tmp_path / "out") == pytest.approx([2, 4, 6])


def test_an_unfinished_study_keeps_no_run_from_before_a_change(file, double, tmp_path):
    with pytest.raises(Stop):
        values(file, tmp_path / "out", progress=stop_at(2))
    double()
    assert values(file, tmp_path / "out") == pytest.approx([2, 4, 6])


def test_the_solves_of_this_bidder_can_be_saved(file):
    """Or the tests of stopped runs would pass with no check at all."""
    store = {}
    Cache(store).answer(lambda _: 1, load_scenario(file).agents["me"].bidder)
    assert len(store) == 1


def test_a_stopped_run_keeps_no_solve_from_before_a_change(file, double, tmp_path):
    with pytest.raises(Stop):
        run(file, tmp_path / "out", {"days": 4}, progress=stop_at(2))
    double()
    results = run(file, tmp_path / "out", {"days": 4}, report=False)
    assert results.bids["value"].tolist() == pytest.approx([2 * DAY] * 4)


def test_a_stopped_run_notices_a_change_that_spares_its_first_days(file, tmp_path, monkeypatch):
    with pytest.raises(Stop):
        run(file, tmp_path / "out", {"days": 12}, progress=stop_at(10))
    monkeypatch.setenv("FROM_DAY", "9")
    monkeypatch.setenv("LATER_RATE", "2")
    results = run(file, tmp_path / "out", {"days": 12}, report=False)
    assert results.bids["value"].tolist() == pytest.approx([DAY] * 9 + [2 * DAY] * 3)


def test_a_study_that_is_stopped_while_it_runs_again_mixes_nothing(file, tmp_path, monkeypatch):
    out = tmp_path / "out"
    values(file, out, keep=True)
    monkeypatch.setenv("RATE", "2")
    with pytest.raises(Stop):
        values(file, out, progress=stop_at(1))
    assert values(file, out) == pytest.approx([2, 4, 6])
    kept = [load_results(out / "runs" / number).summary["total_value"] for number in "123"]
    assert kept == pytest.approx([2 * DAY, 4 * DAY, 6 * DAY])


def test_a_check_that_fails_keeps_the_finished_runs(file, tmp_path, monkeypatch):
    out, news = tmp_path / "out", []
    with pytest.raises(Stop):
        values(file, out, progress=stop_at(2))
    monkeypatch.delenv("RATE")
    with pytest.raises(BidderError, match=r"run 2 was done again.*KeyError: 'RATE'"):
        values(file, out)
    monkeypatch.setenv("RATE", "1")
    values(file, out, notify=news.append)
    assert news == ["Runs: 3, of which 2 are done"]


def test_the_run_that_is_checked_uses_the_users_class(file, replayed, tmp_path, monkeypatch):
    keys = replayed(a=("day", 0, 10, 100), b=("day", 4, 10, 1)) | {"code_folder": str(file.parent)}
    line = (keys, "truthful,scaled:Share,shade:0.9,shade:0.8", tmp_path / "out")
    options = {"players": "a", "jobs": 1, "report": False}
    with pytest.raises(Stop):
        tournament(*line, **options, progress=stop_at(3))
    monkeypatch.setenv("RATE", "2")
    assert tournament(*line, **options).payoffs["payoff.a"].tolist() == [0, 75, 10, 20]


def test_a_setting_called_file_tells_studies_apart(file, tmp_path):
    values(file, tmp_path / "out")
    with pytest.raises(InputError, match="whose scenario differs"):
        values(file, tmp_path / "out", overrides={"agents.me.file": "2"})


def test_a_module_that_the_program_imported_itself_follows_its_file(file, monkeypatch):
    monkeypatch.syspath_prepend(file.parent)
    rates = importlib.import_module("scale_rates")
    run(file)
    file.with_name("scale_rates.py").write_text("RATE = 2")
    assert run(file).summary["total_value"] == pytest.approx(2 * DAY)
    file.with_name("scale_rates.py").write_text("RATE = 3")
    importlib.reload(rates).RATE += 1
    assert run(file).summary["total_value"] == pytest.approx(4 * DAY)


def test_an_import_inside_a_method_finds_the_module_of_its_own_project(file, tmp_path):
    first, second = load_scenario(file), load_scenario(write_project(tmp_path / "other", rate=3))
    totals = [run(one).summary["total_value"] for one in (second, first, second)]
    assert totals == pytest.approx([3 * DAY, DAY, 3 * DAY])
    with pytest.raises(InputError, match="two modules of this name"):
        stack(first)
    assert stack(file).summary["total_value"] == pytest.approx(DAY)


@pytest.mark.slow
def test_a_worker_that_is_not_forked_sees_what_the_program_has_set(file, monkeypatch):
    monkeypatch.setattr(local, "START_METHOD", "spawn")
    run(file)
    sys.modules["scaled"].GLOBAL, sys.modules["scale_late"].RATE = 2, 5
    sys.modules["scaled"].Scaled.share = 0.3
    assert values(file, None) == pytest.approx([3, 6, 9])


def test_the_cache_tells_apart_classes_of_one_name():
    def bidder(worth):
        class Made(Trader):
            def worth(self):
                return worth

        return Made()

    cache = Cache({})
    assert [cache.answer(lambda one: one.worth(), bidder(worth)) for worth in (1, 2)] == [1, 2]


def test_an_edit_reaches_a_class_that_lies_in_a_package(file, tmp_path):
    (package := file.parent / "scale_package").mkdir()
    (package / "__init__.py").write_text("from .inner.bidder import Scaled")
    (package / "inner").mkdir()
    (package / "inner" / "bidder.py").write_text(
        SCALED.replace("from scale_rates import RATE", "from . import rates\nRATE = rates.RATE")
    )
    for rate in (1, 2):
        (package / "inner" / "rates.py").write_text(f"RATE = {rate}")
        found = values(file, tmp_path / "out", overrides={"agents.me.type": "scale_package:Scaled"})
        assert found == pytest.approx([rate, 2 * rate, 3 * rate])


def test_a_class_that_was_made_by_calling_type_is_the_users_own(file, tmp_path, monkeypatch):
    file.with_name("scaled.py").write_text(
        "import os\nfrom stackbid.agents import Trader\n"
        "def objective(*given): return float(os.environ['RATE']) * Trader.objective(*given)\n"
        "Made = type('Made', (Trader,), {'objective': objective})"
    )
    for rate in (1, 2):
        monkeypatch.setenv("RATE", str(rate))
        found = values(file, tmp_path / "out", overrides={"agents.me.type": "scaled:Made"})
        assert found == pytest.approx([rate, 2 * rate, 3 * rate])


@pytest.mark.parametrize(
    ("helper", "old", "new"),
    [
        ("scale_far.py", "import scale_late", "scale_late = __import__('scale_far')"),
        (
            "library/scale_far.py",
            "from scale_rates import RATE",
            "import sys\nsys.path.append(os.path.dirname(__file__) + '/library')\n"
            "from scale_far import RATE",
        ),
    ],
    ids=["by name", "in another folder"],
)
def test_an_edit_reaches_a_helper_that_no_import_statement_shows_beside_the_module(
    file, tmp_path, monkeypatch, helper, old, new
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    file.with_name("scaled.py").write_text(SCALED.replace(old, new))
    (file.parent / "library").mkdir()
    for rate in (1, 2):
        (file.parent / helper).write_text(f"RATE = {rate}")
        assert run(file).summary["total_value"] == pytest.approx(rate * DAY)
        assert values(file, tmp_path / "out") == pytest.approx([rate, 2 * rate, 3 * rate])


def test_a_helper_that_was_deleted_is_missed(file):
    file.with_name("scaled.py").write_text(SCALED.replace("scale_rates", "scale_gone"))
    helper = file.with_name("scale_rates.py").rename(file.with_name("scale_gone.py"))
    run(file)
    helper.unlink()
    with pytest.raises(InputError, match="No module named 'scale_gone'"):
        run(file)


def test_a_module_that_ends_the_program_as_it_is_imported_is_a_mistake(file):
    file.with_name("scale_rates.py").write_text("raise SystemExit(0)")
    with pytest.raises(InputError, match=r"cannot import scaled .* calls sys\.exit\(0\)"):
        run(file)


def test_a_run_reuses_no_solve_unless_it_has_checked_one(file, tmp_path, monkeypatch):
    def keys(seed):
        return {"seed": seed, "agents.me.forecasts.spot_price.noise": 1}

    only_in_bids = 'float(os.environ["RATE"] if view.gate else 1)'
    file.with_name("scaled.py").write_text(
        SCALED.replace('float(os.environ["RATE"])', only_in_bids)
    )
    for seed in range(3):  # so that the middle one's bid is not in the sample
        with pytest.raises(Stop):
            run(file, tmp_path / "out", keys(seed), progress=stop_at(1))
    monkeypatch.setenv("RATE", "2")
    resumed, fresh = (run(file, out, keys(1), report=False) for out in (tmp_path / "out", None))
    assert resumed.bids.equals(fresh.bids)
