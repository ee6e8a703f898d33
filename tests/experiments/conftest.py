"""Small runs and studies, most of whose numbers can be checked by hand."""

import pandas as pd
import pytest
from matplotlib.image import imsave

from stackbid.experiments import figures, run
from stackbid.experiments.report import page
from stackbid.experiments.studies import stack, sweep, tournament

ONE_DAY = {"days": 1}
PNG_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1\0\0\0\1"


@pytest.fixture
def unpainted(monkeypatch):
    """A report draws each figure and saves its numbers, but makes the slow image one pixel."""

    def save(figure, image, numbers):
        imsave(image, [[0]])
        figures.numbers(figure).to_csv(numbers)

    monkeypatch.setattr(page, "save", save)


@pytest.fixture
def undrawn(monkeypatch):
    """A report draws no figure at all, and each of a figure's files holds the start of an image."""

    def save(_figure, *paths):
        for path in paths:
            path.write_bytes(PNG_START)

    monkeypatch.setattr(page.Plate, "draw", lambda _plate: None)
    monkeypatch.setattr(page, "save", save)
    monkeypatch.setattr(page, "draw_all", lambda drawings: [draw() for draw in drawings])


@pytest.fixture(scope="session")
def by_hand(tmp_path_factory):
    """A lossless unit of 10 MW and 40 MWh that starts at 20 MWh, and two replayed bids.

    `early` discharges 10 MW at 01:00 and charges it back at 05:00, for 100.
    `late` charges 15 MW at 01:00 and discharges it at 05:00, for 30.
    """
    folder = tmp_path_factory.mktemp("bids")
    for name, mw, value in (("early", -10, 100), ("late", 15, 30)):
        (folder / f"{name}.csv").write_text(
            "bid,time,action_mw,value\n"
            f"1,2023-01-23T01:00+01:00,{mw},{value}\n"
            f"1,2023-01-23T05:00+01:00,{-mw},{value}\n"
        )
    return {
        "start": "2023-01-23",
        "days": 2,
        "timezone": "Europe/Brussels",
        "resolution": "1h",
        "storage": {
            "charge_mw": 10,
            "discharge_mw": 10,
            "energy_mwh": 40,
            "charge_efficiency": 1,
            "discharge_efficiency": 1,
        },
        "auctions": {"first": {"gate": "day"}, "second": {"gate": "intraday"}},
        "agents": {
            name: {"type": "replay", "file": str(folder / f"{name}.csv"), "bids_in": [auction]}
            for name, auction in (("early", "first"), ("late", "second"))
        },
    }


@pytest.fixture(scope="session")
def pair(by_hand):
    return run(by_hand)


@pytest.fixture(scope="session")
def over_clock_change(by_hand):
    """Seventeen days that hold the 25 hours of 29 October, with the bid of `early` on that day."""
    file = pd.read_csv(source := by_hand["agents"]["early"]["file"])
    file["time"] = ["2023-10-29T02:00+02:00", "2023-10-29T05:00+01:00"]
    file.to_csv(moved := source.replace("early.csv", "moved.csv"), index=False)
    changes = {"start": "2023-10-16", "days": 17, "agents.early.file": moved, "agents.late": None}
    return run(by_hand, overrides=changes)


@pytest.fixture(scope="session")
def five_gates():
    return run(
        "five-gates", overrides=ONE_DAY | {"resolution": "1h", "auctions.balancing.every": "1h"}
    )


@pytest.fixture(scope="session")
def district():
    slower = {"resolution": "5min", "auctions.intra-hour.every": "3h"}
    control = {"auctions.control.every": "30min", "auctions.control.step": "5min"}
    return run("district-battery", overrides=slower | control)


@pytest.fixture(scope="session")
def rivals(by_hand):
    """Both bid the profile of `early` in one auction: `a` values it at 100, and `b` at 90."""
    source = by_hand["agents"]["early"]["file"]
    pd.read_csv(source).assign(value=90).to_csv(
        lower := source.replace("early.csv", "b.csv"), index=False
    )
    agents = {
        name: {"type": "replay", "file": file, "bids_in": ["first"]}
        for name, file in (("a", source), ("b", lower))
    }
    return by_hand | {"agents": agents, "auctions": {"first": {"gate": "day"}}}


@pytest.fixture(scope="session")
def stacked(by_hand):
    """`late` cannot charge 15 MW unless `early` discharges, so alone it is worth nothing."""
    return stack(by_hand, jobs=1)


@pytest.fixture(scope="session")
def played(rivals):
    return tournament(rivals, "truthful,shade:0.5", jobs=1)


@pytest.fixture(scope="session")
def sized():
    alone = {f"agents.{name}": None for name in ("average", "blunt", "vpp", "wind")}
    costs = {"investment": {"cost_per_mwh": 150_000, "life_years": 20}}
    sizes = {"storage.energy_mwh": [2400, 300, 900], "storage.charge_mw": [100, 200]}
    return sweep("rival-bidders", sizes, overrides=ONE_DAY | alone | costs, seeds=2, jobs=1)
