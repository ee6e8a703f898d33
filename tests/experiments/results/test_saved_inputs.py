"""Classes and instances in a scenario, and folders that repeat their run with nothing else."""

import importlib
import json
import shutil
import subprocess
import sys
from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell

from building import replay, scenario, series_file
from stackbid.agents import Shade, Strategy, Trader, Truthful
from stackbid.experiments import InputError, load_results, load_scenario, run, sweep, tournament
from stackbid.experiments.studies.workers import local

DAY = 14_200  # what a trader earns on PRICES
PRICES = pd.Series([10] + [100] * 23, pd.date_range("2023-01-23", periods=24, freq="h"))
QUICK = {"jobs": 1, "report": False}
MODULE = """
from stackbid.agents import Trader
from kept_rates import RATE

SHARE = 1

class Kept(Trader):
    def objective(self, block, action, view):
        return 1 * SHARE * RATE * super().objective(block, action, view)
"""
CELLS = [
    "import numpy as np\nfrom stackbid.agents import Trader\nRATES = np.array([1.0, 2.0])",
    "def rate(power=1):\n    return RATES.sum() ** power",
    "class Base(Trader):\n    def rate(self):\n        return rate()",
    "class Mine(Base):\n    tag: int = 0\n    def objective(self, *given):\n"
    "        return self.rate() * super().objective(*given)",
]


def alone(kind, **keys):
    return scenario({"me": {"type": kind, **keys}}, {"spot_price": PRICES})


def value(source, overrides=None):
    return run(source, overrides=overrides).summary["total_value"] / DAY


def scaled(rate):
    class Scaled(Trader):
        since: date = date(2020, 1, 1)
        weights: tuple[float, ...] = (1.0,)

        def objective(self, block, action, view):
            return rate * sum(self.weights) * super().objective(block, action, view)

    return Scaled


def policy_class():
    class Acting(Strategy):
        act: Callable[[float], float]

        def price(self, value):
            return self.act(value)

    return Acting


def files(folder):
    found = (p for p in folder.rglob("*") if p.is_file() and p.name != "summary.json")
    return {p.relative_to(folder): p.read_bytes() for p in found if p.suffix != ".pyc"}


@pytest.fixture
def project(tmp_path, monkeypatch):
    (folder := tmp_path / "project").mkdir()
    (folder / "kept.py").write_text(MODULE)
    (folder / "kept_rates.py").write_text("RATE = 2")
    monkeypatch.syspath_prepend(folder)
    yield folder
    for name in ("kept", "kept_rates"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("named", [True, False])
def test_a_moved_folder_repeats_its_run_and_loses_nothing_by_it(project, tmp_path, named):
    series_file(project, "p1", [10] + [100] * 11)
    series_file(project, "p2", [100] * 12, start="2023-01-23 12:00")
    kind = "kept:Kept" if named else importlib.import_module("kept").Kept
    agents = {"me": {"type": kind}, "r": replay(project, "r", (4, {3: 1, 4: -0.81}))}
    series = {"spot_price": {"file": project / "p*.csv"}, "other": PRICES}
    loaded = load_scenario(scenario(agents, series, code_folder=str(project)))
    shutil.rmtree(project)
    first = run(loaded, tmp_path / "out", report=False)
    assert first.summary["total_value"] == pytest.approx(2 * DAY) and len(first.bids) == 2
    moved = (tmp_path / "out").rename(tmp_path / "moved [1]")
    before = files(moved)
    for _ in range(2):
        assert run(moved / "scenario.yaml", moved, report=False).bids.equals(first.bids)
        assert files(moved) == before
    assert run(load_results(moved).scenario).bids.equals(first.bids)


def test_a_scenario_taken_out_of_its_folder_says_that_it_reads_the_original(tmp_path):
    prices = series_file(tmp_path, "p", PRICES)
    run(alone("trader"), tmp_path / "out", {"series.spot_price": prices}, report=False)
    summary = run(shutil.copy(tmp_path / "out" / "scenario.yaml", tmp_path)).summary
    assert summary["total_value"] == pytest.approx(DAY)
    assert any(f"is missing, so {prices['file']} is read" in text for text in summary["warnings"])


@pytest.mark.slow
def test_classes_of_a_script_a_notebook_and_a_function_repeat_in_another_process(
    tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    shell = InteractiveShell()
    for cell in CELLS:
        shell.run_cell(cell).raise_error()
    given = {"notebook": shell.user_ns["Mine"](tag=1), "function": scaled(2)(weights=(1.0, 1.5))}
    for name, kind in given.items():
        run(alone(kind), tmp_path / name, report=False)
    (script := tmp_path / "script.py").write_text(
        "\n".join(CELLS)
        + "\nimport json\nfrom stackbid.experiments import run\n"
        + "run('notebook/scenario.yaml', 'script', {'agents.me.type': Mine}, report=False)\n"
        + f"names = {[*given, 'script']}\n"
        + "print(json.dumps([run(f'{n}/scenario.yaml').summary['total_value'] for n in names]))"
    )
    printed = subprocess.check_output([sys.executable, script], cwd=tmp_path)
    assert json.loads(printed) == pytest.approx([3 * DAY, 5 * DAY, 3 * DAY])


def test_the_keys_of_a_result_name_a_local_class_as_it_was():
    results = [run(alone(scaled(rate))) for rate in (2, 3)]
    assert [value(json.loads(json.dumps(one.scenario))) for one in results] == pytest.approx([2, 3])


def test_an_override_reaches_into_an_instance_and_a_rival_key_is_refused():
    keys = alone(scaled(1)(weights=(2.0,)), strategy=Shade(factor=0.5))
    changes = {"agents.me.weights": np.array([1, 2]), "agents.me.strategy.factor": 0.25}
    assert run(keys, overrides=changes).bids["price"].tolist() == pytest.approx([0.75 * DAY])
    with pytest.raises(InputError, match=r"agents\.me\.gap: is also set in the instance"):
        run(alone(Trader(gap=0.1), gap=0.2))
    with pytest.raises(InputError, match=r"agents\.me\.type: must be the name of a bidder"):
        run(alone(Shade))


def unsaveable(case, project):
    if case == "policy":
        return alone(Trader, strategy=policy_class()(act=lambda value: value))
    if case == "object":
        return alone(with_a_table())
    if case == "private":

        class Secret(Trader):
            _rate: float = 1

        (secret := Secret())._rate = 2
        return alone(secret)
    module = importlib.import_module("kept")
    if case == "constant":
        module.SHARE = 2
    else:
        (project / "kept.py").write_text(MODULE.replace("1 * ", "3 * "))
    return alone(module.Kept)


def with_a_table():
    table = pd.Series([1.0])

    class Tabled(Trader):
        def objective(self, *given):
            return table[0] * super().objective(*given)

    return Tabled


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ("policy", "no plain data can stand for its act"),
        ("object", "it uses table, which holds a Series"),
        ("private", "it holds more than its fields"),
        ("constant", "kept.SHARE is not what its file says"),
        ("edited", "kept.py was edited after it was imported"),
    ],
)
def test_what_cannot_be_saved_is_said_in_the_result_and_on_reload(case, reason, project, tmp_path):
    results = run(keys := unsaveable(case, project), tmp_path / "out", report=False)
    assert [text for text in load_results(tmp_path / "out").summary["warnings"] if reason in text]
    for source in (tmp_path / "out" / "scenario.yaml", results.scenario):
        with pytest.raises(InputError, match=f"agents.me.*was not saved.*{reason}"):
            run(source)
    again = {f"agents.me.{key}": given for key, given in keys["agents"]["me"].items()}
    assert run(results.scenario, overrides=again).bids.equals(results.bids)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_tournament_of_objects_runs_again_when_a_policy_changes(start, tmp_path, monkeypatch):
    monkeypatch.setattr(local, "START_METHOD", start)
    keys = scenario({"me": {"type": scaled(1)}, "r": replay(tmp_path, "r", (4, {3: 1, 4: -0.81}))})
    keys["series"], acting = {"spot_price": PRICES}, policy_class()
    for share in (0.25, 0.75) if start == "fork" else (0.25,):
        policies = [acting(act=lambda value, x=x: x * value) for x in (share, 0.125)]
        line = keys, [Truthful, Shade(factor=0.5), *policies], tmp_path / "out"
        results = tournament(*line, players="me", keep=True, **QUICK)
        assert results.runs["owner_revenue"].tolist() == pytest.approx(
            [DAY, DAY / 2, share * DAY, DAY / 8]
        )
    assert results.summary["strategies"] == [
        *("truthful", "shade:0.5", "Acting:<lambda>", "Acting:<lambda> (2)")
    ]
    assert any("Acting: no plain data" in text for text in results.summary["warnings"])
    with pytest.raises(InputError, match="was not saved"):
        run(tmp_path / "out" / "runs" / "3" / "scenario.yaml")


def test_a_study_and_each_kept_run_hold_their_own_inputs(tmp_path):
    vary = {"series.spot_price": [PRICES, PRICES * 3], "agents.me.type": [Trader, scaled(2)]}
    for _ in range(2):
        results = sweep(alone(scaled(5)), vary, tmp_path / "out", keep=True, **QUICK)
    assert (results.runs["total_value"] / DAY).tolist() == pytest.approx([1, 2, 3, 6])
    kept = [(tmp_path / "out" / "runs" / n).rename(tmp_path / n) for n in "1234"]
    assert value((tmp_path / "out").rename(tmp_path / "moved") / "scenario.yaml") == pytest.approx(
        5
    )
    shutil.rmtree(tmp_path / "moved")
    assert [value(one / "scenario.yaml") for one in kept] == pytest.approx([1, 2, 3, 6])
