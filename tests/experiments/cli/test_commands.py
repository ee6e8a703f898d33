import io
import json
import os
import subprocess
import sys
from importlib.metadata import version

import pytest
import yaml

from building import scenario, series_file
from stackbid.experiments.cli import main

OWN_CODE = """
from stackbid.agents import Bidder, Strategy, require, variables

class Seller(Bidder):
    reads = ("spot_price",)
    factor: float = 1.0
    cap: float | None = 5.0

    def objective(self, block, action, view):
        return -self.factor * view.hours * view["spot_price"] * action.mw

class Broken(Seller):
    def objective(self, block, action, view):
        return 1 / 0

class Impossible(Seller):
    def constrain(self, block, action, view):
        require(block, "too_much", [action.mw[0] >= 1e6])

class Peeking(Seller):
    def objective(self, block, action, view):
        return view["up_price"] * action.mw

class Fixed(Strategy):
    amount: float

    def price(self, value):
        return self.amount / self.amount * self.amount

class Senseless(Strategy):
    def price(self, value):
        return float("nan")
"""


@pytest.fixture
def stackbid(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, "".join(capsys.readouterr())

    return call


def own(folder, **agent):
    (folder / "study").mkdir()
    (folder / "study" / "mine.py").write_text(OWN_CODE)
    prices = {
        "spot_price": series_file(folder / "study", "p", [10] + [100] * 23) | {"file": "p.csv"}
    }
    (folder / "study" / "s.yaml").write_text(yaml.safe_dump(scenario({"me": agent}, prices)))
    return "study/s.yaml"


def test_run_prints_who_won_what_and_calls_synthetic_results_so(stackbid, tmp_path):
    status, text = stackbid("run", "three-auctions", "--set", "days=1")
    assert status == 0
    assert all(word in text for word in ("synthetic", "week-ahead", "genco", "trader", "tso"))
    assert "synthetic" in (tmp_path / "results" / "three-auctions" / "report.html").read_text()


def test_init_writes_a_copy_that_checks_and_never_overwrites(stackbid):
    assert stackbid("init", "three-auctions")[0] == 0
    status, text = stackbid("check", "three-auctions.yaml")
    assert (status, "No mistakes" in text, "spot_price" in text) == (0, True, True)
    status, text = stackbid("init", "three-auctions")
    assert (status, "already exists" in text) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "three-auction"], "did you mean three-auctions?"),
        (["run", "three-auctions", "--set", "days"], "KEY=VALUE"),
        (["check", "three-auctions", "--set", "days=[bold]"], "['bold']"),
        (["run", "three-auctions", "--out", "."], "current folder"),
        (["init", "nothing"], "Built in:"),
    ],
)
def test_a_mistake_exits_with_2_and_writes_nothing(stackbid, tmp_path, arguments, words):
    status, text = stackbid(*arguments)
    assert (status, words in text) == (2, True)
    assert list(tmp_path.iterdir()) == []


def test_own_classes_beside_the_scenario_run_and_run_again_from_the_results(stackbid, tmp_path):
    strategy = {"type": "mine:Fixed", "amount": 3}
    path = own(tmp_path, type="mine:Seller", factor=2, strategy=strategy)
    assert stackbid("run", path, "--out", "one", "--no-report")[0] == 0
    assert stackbid("run", "one/scenario.yaml", "--out", "two", "--no-report")[0] == 0
    summary = json.loads((tmp_path / "two" / "summary.json").read_text())
    assert (summary["total_value"], summary["owner_revenue"]) == pytest.approx((28_400, 3))


@pytest.mark.parametrize(
    ("agent", "words"),
    [
        ({"type": "mine:Broken"}, "mine.py, line 14"),
        ({"type": "mine:Impossible"}, "infeasible"),
        ({"type": "mine:Peeking"}, "up_price is not among the series"),
        ({"type": "trader", "strategy": {"type": "mine:Fixed", "amount": 0}}, "ZeroDivisionError"),
    ],
)
def test_a_failure_stops_the_run_and_names_the_agent_and_the_gate(stackbid, tmp_path, agent, words):
    status, text = stackbid("run", own(tmp_path, **agent), "--out", "out")
    assert status == 1
    assert "agent me failed at the day gate of 2023-01-22T10:00+01:00" in text
    assert words in text
    assert not (tmp_path / "out").exists()


def test_a_price_that_is_no_number_is_rejected_and_the_run_goes_on(stackbid, tmp_path):
    path = own(tmp_path, type="trader", strategy="mine:Senseless")
    status, text = stackbid("run", path, "--out", "out", "--no-report")
    assert (status, "1 of the bids rejected" in text) == (0, True)
    assert "not a number" in (tmp_path / "out" / "bids.csv").read_text()


@pytest.mark.slow
def test_two_processes_write_the_same_bytes(tmp_path):
    for name in ("1", "2"):
        command = ["run", "rival-bidders", "--set", "days=2", "--no-report", "--out", name]
        subprocess.run(
            [sys.executable, "-m", "stackbid.experiments.cli", *command],
            cwd=tmp_path,
            env=os.environ | {"PYTHONHASHSEED": name},
            check=True,
        )
    one, two = ([p.read_bytes() for p in sorted((tmp_path / n).rglob("*.csv"))] for n in "12")
    assert len(one) > 6
    assert one == two


@pytest.mark.slow
def test_a_resumed_run_uses_no_answer_from_before_an_imported_module_was_edited(tmp_path):
    (tmp_path / "leaning.py").write_text(
        "import rates\nfrom stackbid.agents import Trader\n"
        "class Leaning(Trader):\n"
        "    def objective(self, block, action, view):\n"
        "        rate = rates.BY_DAY[view.window.start // 24]\n"
        "        return rate * super().objective(block, action, view)\n"
    )
    prices = {"spot_price": series_file(tmp_path, "p", ([10] + [100] * 23) * 2)}
    keys = scenario({"me": {"type": "leaning:Leaning"}}, prices, days=2)
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(keys))
    command = [
        sys.executable,
        "-B",
        "-m",
        "stackbid.experiments.cli",
        "run",
        "s.yaml",
        "--no-report",
    ]
    for rates, status in (("[9]", 1), ("[1, 1]", 0)):
        (tmp_path / "rates.py").write_text(f"BY_DAY = {rates}")
        assert subprocess.run(command, cwd=tmp_path, check=False).returncode == status
    summary = json.loads((tmp_path / "results" / "s" / "summary.json").read_text())
    assert summary["total_value"] == pytest.approx(2 * 14_200)


def test_a_key_set_to_null_against_its_default_is_saved(stackbid, tmp_path):
    path = own(tmp_path, type="mine:Seller", cap=None)
    assert stackbid("run", path, "--out", "out", "--no-report")[0] == 0
    assert (
        yaml.safe_load((tmp_path / "out" / "scenario.yaml").read_text())["agents"]["me"]["cap"]
        is None
    )


@pytest.mark.parametrize("flag", ["--set", "--vary"])
@pytest.mark.parametrize(
    ("key", "words"),
    [
        pytest.param("storage." * 5000 + "x", "nested deeper than the limit", id="deep"),
        pytest.param("agents.genco.bids_in." + "9" * 5000, "has no part called", id="index"),
    ],
)
def test_a_huge_key_is_a_mistake(stackbid, flag, key, words):
    status, text = stackbid("sweep", "three-auctions", flag, f"{key}=1", "--out", "out")
    assert (status, words in text) == (2, True)


def test_a_name_outside_the_terminals_encoding_is_escaped(tmp_path, monkeypatch):
    keys = scenario({"Łódź": {"type": "trader"}}, {"spot_price": 5})
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(keys))
    monkeypatch.setattr(sys, "stdout", screen := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["run", str(tmp_path / "s.yaml"), "--out", str(tmp_path / "out"), "--no-report"])
    screen.seek(0)
    assert r"\u0141ód\u017a" in screen.read()


INTERRUPTED = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(
    lambda event, names: event == "import" and names[0] == "numpy" and signal.raise_signal(2)
)
from stackbid.experiments.cli import main
main()
"""


def test_ctrl_c_while_the_libraries_load_prints_nothing():
    line = [sys.executable, "-c", INTERRUPTED, "check", "three-auctions"]
    ended = subprocess.run(line, capture_output=True, check=False)
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, b"", b"")


@pytest.mark.parametrize(
    "arguments", [["--help"], ["--version"], ["sweep", "--help"], ["init", "five-gates"]]
)
def test_a_command_that_simulates_nothing_imports_no_numerical_library(tmp_path, arguments):
    line = [sys.executable, "-X", "importtime", "-m", "stackbid.experiments.cli", *arguments]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pyomo"}


def test_version_is_the_installed_one(stackbid):
    assert stackbid("--version") == (0, f"stackbid {version('stackbid')}\n")


SPATIAL = """
import sys
from stackbid.experiments.cli import main
try:
    main()
except SystemExit as stop:
    assert stop.code == 0
import mesa
assert "mesa.discrete_space.cell" not in sys.modules
assert mesa.space.SingleGrid(2, 3, torus=False).height == 3
from mesa.discrete_space.grid import OrthogonalMooreGrid
from mesa.experimental.continuous_space import ContinuousSpace
assert mesa.discrete_space.OrthogonalMooreGrid is OrthogonalMooreGrid
assert mesa.experimental.continuous_space.ContinuousSpace is ContinuousSpace
"""


def test_a_command_leaves_mesas_spaces_unloaded_until_they_are_used():
    line = [sys.executable, "-c", SPATIAL, "check", "three-auctions", "--set", "days=1"]
    subprocess.run(line, check=True)
