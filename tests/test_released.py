"""What users may rely on: saved folders of every format version, and the public names."""

import importlib
import inspect
import json
from pathlib import Path

import pytest
from pydantic import BaseModel, create_model
from typer.main import get_command

from building import scenario, series_file
from stackbid.agents import BIDDERS, Bidder
from stackbid.experiments import load_results, load_scenario, load_study, run
from stackbid.experiments.cli import app
from stackbid.experiments.results.saved_documents import FORMAT_VERSION

RELEASED = Path(__file__).parent / "released"
VERSIONS = [str(version) for version in range(1, FORMAT_VERSION + 1)]
PACKAGES = (
    "physics",
    "market",
    "agents",
    "experiments",
    "experiments.figures",
    "experiments.report",
)


def saved_folders(holding):
    found = sorted(path.parent for path in RELEASED.glob(f"*/*/{holding}"))
    return pytest.mark.parametrize("folder", found, ids=lambda f: f"{f.parent.name}-{f.name}")


@pytest.mark.parametrize("version", VERSIONS)
def test_every_format_is_pinned(version):
    kinds = {path.parent.name for path in (RELEASED / version).glob("*/summary.json")}
    assert kinds >= {"run", "sweep", "stack", "tournament"}


@saved_folders("summary.json")
def test_a_saved_folder_opens_whole(folder):
    results = load_results(folder) if (folder / "bids.csv").exists() else load_study(folder)
    assert results.summary == json.loads((folder / "summary.json").read_text())
    for path in folder.rglob("*.csv"):
        header, *rows = path.read_text().splitlines()
        table = getattr(results, path.stem) if path.parent == folder else results.details[path.stem]
        assert (list(table.columns), len(table)) == (header.split(","), len(rows))
    assert load_scenario(folder / "scenario.yaml").agents.keys() == {"trader", "vpp"}


@saved_folders("bids.csv")
def test_a_saved_scenario_repeats_its_run(folder):
    saved, again = load_results(folder), run(folder / "scenario.yaml")
    assert again.bids["value"].tolist() == pytest.approx(saved.bids["value"].tolist(), rel=1e-6)


def public_names():
    """Each exported name with its arguments or keys, and each command with its flags."""
    names = {}
    for package in PACKAGES:
        module = importlib.import_module(f"stackbid.{package}")
        for name in module.__all__:
            thing, parts = getattr(module, name), []
            if inspect.isfunction(thing):
                parts = list(inspect.signature(thing).parameters)
            elif inspect.isclass(thing) and issubclass(thing, BaseModel):
                parts = [field.alias or key for key, field in thing.model_fields.items()]
            names[f"{package}.{name}"] = parts
    for name, command in get_command(app).commands.items():
        names[name] = [flag for p in command.params for flag in p.opts if flag.startswith("-")]
    return names


@pytest.mark.parametrize("listing", sorted(RELEASED.glob("names*.txt")), ids=lambda p: p.name)
def test_no_public_name_argument_key_or_flag_has_gone(listing):
    now = public_names()
    for line in listing.read_text().splitlines():
        name, *parts = line.split()
        assert set(parts) <= set(now[name]), name


@pytest.mark.parametrize("bidder", [Bidder, *BIDDERS.values()], ids=lambda b: b.__name__)
def test_bidders_take_no_more_names_from_the_settings_of_users(bidder):
    lists = RELEASED.glob("bidder-attributes*.txt")
    taken = {name for path in lists for name in path.read_text().split()} | set(dir(BaseModel))
    assert {name for name in dir(bidder) if not name.startswith("_")} <= taken


@pytest.mark.parametrize("name", ["moves", "aims", "entering", "is_stepwise", "prices_at"])
def test_a_users_setting_is_not_hidden_by_a_hook_of_the_built_in_bidders(tmp_path, name):
    class Scaled(Bidder):
        reads = ("spot_price",)

        def objective(self, block, action, view):
            return -getattr(self, name) * view.hours * view["spot_price"] * action.mw

    bidder = create_model("Mine", __base__=Scaled, **{name: (float, 1.0)})(**{name: 2.0})
    prices = series_file(tmp_path, "spot_price", [20.0] * 12 + [80.0] * 12)
    unit = {"charge_mw": 1, "discharge_mw": 1, "energy_mwh": 4, "initial_mwh": 0}
    unit |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    keys = scenario({"me": {"type": bidder}}, {"spot_price": prices}, storage=unit)
    assert run(keys).summary["total_value"] == pytest.approx(2 * 4 * (80 - 20))
