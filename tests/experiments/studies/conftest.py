import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest
import yaml

from stackbid.experiments.cli import main

UNIT = {
    "charge_mw": 10,
    "discharge_mw": 10,
    "energy_mwh": 40,
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
}

WATCHED = '''
import os
import time
from pathlib import Path

from stackbid.agents import Trader

from watched_rules import FAULT


class Watched(Trader):
    """A trader that logs its work in a folder, where files can make it wait, fail or die."""

    signs: str
    tag: int = 0

    def objective(self, block, action, view):
        signs = Path(self.signs)
        with (signs / "models").open("a") as log:
            log.write(f"{self.tag}\\n")
        if action.mw.dtype == object:  # with plain numbers, as at settlement, nothing is solved
            with (signs / "solves").open("a") as log:
                log.write(".")
        models = len((signs / "models").read_text().split())
        if (signs / f"pause-at-{models}").exists():
            time.sleep(0.6)  # longer than a run's journal waits between two saves
        while (signs / f"hold-{self.tag}").exists() or (signs / f"hold-at-{models}").exists():
            (signs / "pid").write_text(str(os.getpid()))
            (signs / "pid").replace(signs / "held")
            time.sleep(0.02)
        if (signs / f"fail-{self.tag}").exists():
            raise ValueError(FAULT)
        if (signs / f"die-{self.tag}").exists():
            os._exit(7)
        return super().objective(block, action, view)
'''


class Project:
    """A user's folder: a scenario, its data, and a bidder whose work can be watched."""

    def __init__(self, root):
        self.folder, self.signs = root / "project", root / "signs"
        self.folder.mkdir()
        self.signs.mkdir()
        self.file = self.folder / "watched.yaml"
        (self.folder / "watched.py").write_text(WATCHED)
        (self.folder / "watched_rules.py").write_text("FAULT = 'told to fail'\n")
        prices = (
            f"2023-01-{2 + hour // 24:02}T{hour % 24:02}:00Z,{20 + hour * 37 % 61}"
            for hour in range(24 * 28)
        )
        (self.folder / "prices.csv").write_text("\n".join(["time,price", *prices]))
        trader = {"type": "watched:Watched", "bids_in": ["day"], "signs": str(self.signs)}
        trader["forecasts"] = {"spot_price": {"noise": 5}}
        self.keys = {
            **{"start": "2023-01-02", "days": 2, "timezone": "UTC", "resolution": "1h"},
            "storage": UNIT,
            "series": {"spot_price": {"file": "prices.csv", "column": "price"}},
            "auctions": {"day": {"gate": "day"}},
            "agents": {"trader": trader},
        }
        self.file.write_text(yaml.safe_dump(self.keys))

    def models_built(self):
        """The tag of each model built since the last call."""
        log = self.signs / "models"
        tags = [int(tag) for tag in log.read_text().split()] if log.exists() else []
        log.unlink(missing_ok=True)
        return tags

    def solves(self):
        """How many models have gone to the solver so far."""
        return len((self.signs / "solves").read_text())

    def held_process(self):
        deadline = time.monotonic() + 120
        while not (self.signs / "held").exists():
            assert time.monotonic() < deadline, "the bidder never came to its hold"
            time.sleep(0.02)
        return int((self.signs / "held").read_text())


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def replayed(tmp_path):
    """Makes a one-day scenario of agents that each bid to charge in one hour and sell in the next.

    Each is given as (auction, hour, MW, value).
    """

    def scenario(**agents):
        for name, (_, hour, mw, value) in agents.items():
            rows = [f"b,2023-01-02T{hour + i:02}:00Z,{(mw, -mw)[i]},{value}" for i in (0, 1)]
            (tmp_path / f"{name}.csv").write_text("\n".join(["bid,time,action_mw,value", *rows]))
        return {
            **{"start": "2023-01-02", "days": 1, "timezone": "UTC", "resolution": "1h"},
            "storage": UNIT,
            "auctions": {bid[0]: {"gate": "day"} for bid in agents.values()},
            "agents": {
                name: {"type": "replay", "bids_in": [bid[0]], "file": str(tmp_path / f"{name}.csv")}
                for name, bid in agents.items()
            },
        }

    return scenario


@pytest.fixture
def command(capsys):
    """Runs `stackbid` in this process, and gives its exit status and all that it printed."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([*map(str, arguments), "--no-report"])
        return stop.value.code, "".join(capsys.readouterr())

    return call


@pytest.fixture
def python():
    """Starts Python in a process group of its own, which ends with the test."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
        line = [sys.executable, *map(str, arguments)]
        started.append(subprocess.Popen(line, start_new_session=True, **options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        with process:
            process.wait()


@pytest.fixture
def tables():
    """Gives the bytes of every CSV file under a folder."""

    def read(folder):
        found = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}
        assert found
        return found

    return read


@pytest.fixture
def local_cluster():
    """Call it to start a Dask cluster of one worker on this machine."""
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    return lambda: distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local)
