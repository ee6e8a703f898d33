"""What users may rely on: saved folders of every format version, and the public names."""

import importlib
import inspect
import json
from pathlib import Path

import pytest
from pydantic import BaseModel
from typer.main import get_command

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
