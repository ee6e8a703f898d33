"""What users may rely on: saved folders of every format version, and the public names."""

import dis
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest
from pydantic import BaseModel, create_model
from typer.main import get_command

from building import DAY, scenario, series_file
from stackbid.agents import BIDDERS, Bidder
from stackbid.experiments import load_results, load_scenario, load_study, run
from stackbid.experiments.cli import app
from stackbid.experiments.results.saved_documents import FORMAT_VERSION
from stackbid.market import Auction, Forecast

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


def members_of(kind):
    """Each public attribute that we gave a class, with its arguments (`*x=`: named, optional)."""
    names = {"__init__"}
    for base in (base for base in kind.__mro__ if base.__module__.startswith("stackbid")):
        names |= {*vars(base), *inspect.get_annotations(base)}
        for method in filter(inspect.isfunction, vars(base).values()):
            stores = (i for i in dis.get_instructions(method) if i.opname == "STORE_ATTR")
            names |= {store.argval for store in stores if method.__name__ == "__init__"}
    members = {}
    for name in sorted(names):
        if name == "__init__" or not re.match("_|model_", name):
            member = inspect.getattr_static(kind, name, None)
            members[name] = arguments_of(getattr(member, "__func__", member))
    return members


def arguments_of(function):
    if not inspect.isfunction(function):
        return []
    arguments = inspect.signature(function).parameters.values()
    return [
        ("*" if one.kind is one.KEYWORD_ONLY else "")
        + one.name
        + ("" if one.default is one.empty else "=")
        for one in arguments
        if one.name not in ("self", "cls") and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
    ]


def still_fits(released, now):
    """No argument has gone, moved or lost its default, and each new one has a default."""
    in_order = [one.rstrip("=") for one in released if not one.startswith("*")]
    old, new = ({one.strip("*="): one.endswith("=") for one in each} for each in (released, now))
    return (
        [one.rstrip("=") for one in now[: len(in_order)]] == in_order
        and old.keys() <= new.keys()
        and all(optional or old.get(name) is False for name, optional in new.items())
    )


def public_members():
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(f"stackbid.{package}")
        for name in module.__all__:
            if inspect.isclass(thing := getattr(module, name)):
                found |= {f"{package}.{name}.{m}": own for m, own in members_of(thing).items()}
            elif inspect.isfunction(thing):
                found[f"{package}.{name}"] = arguments_of(thing)
    return found


@pytest.mark.parametrize("listing", sorted(RELEASED.glob("members*.txt")), ids=lambda p: p.name)
def test_no_member_of_a_class_has_gone_and_every_released_call_still_fits(listing):
    now = public_members()
    for line in listing.read_text().splitlines():
        name, *released = line.split()
        assert name in now
        assert still_fits(released, now[name]), name


def test_a_forecast_answers_as_it_was_first_released():
    keys = [{}, {"latest": "x", "within": "15min"}, {"latest": "x"}, {"lag": "1d"}, {"noise": 1}]
    assert [Forecast(**own).shows_the_future for own in keys] == [True, True, False, False, False]
    gate, yesterday = Auction(gate="day", lead="0h").timing(60), Forecast(lag="1d")
    assert yesterday.history("price", gate, DAY) == {"price": 24}
    assert yesterday.lagged(next(gate.closures(DAY)), DAY).tolist() == list(range(-24, 0))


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
