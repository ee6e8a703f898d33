"""Small chains, each with something that stepping, rewards and the warm-up must get right."""

import pytest

from building import cycle, replay, scenario, synthetic

DAY = {"gate": "day"}
LOTS = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 2, "pricing": "uniform"}
LIVE = {"gate": "real-time", "every": "12h", "step": "12h"}


def trader(noise, **keys):
    return {"type": "trader", "forecasts": {"spot_price": {"noise": noise}}, **keys}


def _chain(name, folder):
    series, keys = synthetic("spot_price"), {"days": 3, "seed": 3}
    agents = {"a": trader(20, resilience=-0.02), "b": trader(10, resilience=-0.02)}
    auctions = {"day": DAY}
    if name == "rounds":
        agents["b"] |= {"max_action_mw": 50}
        auctions = {"day": DAY | {"rounds": 3, "pricing": "second-price"}}
    if name.startswith("rights"):
        auctions = {"lots": LOTS, "day": DAY}
        agents["b"] |= {"max_action_mw": 80}
    if name.endswith("coalition"):
        agents = {"x": agents["a"], "y": trader(5, max_action_mw=40), "b": agents["b"]}
        keys["coalitions"] = {"a": {"members": ["x", "y"]}}
    if name.endswith("ring"):
        agents["c"], keys["rings"] = agents["a"], {"cartel": {"members": ["a", "c"]}}
    if name == "fixed bids":
        bids = [(900.0 + h, cycle(10, h, h + 5)) for h in (1, 2, 25, 26, 50)]
        agents["a"], auctions = replay(folder, "a", *bids), {"day": DAY | {"rounds": 2}}
        agents["b"] |= {"max_action_mw": 1}
    if name == "live calls":
        series |= {"reserve_up_price": 30, "reserve_down_price": 30, "up_price": 150}
        series |= {"down_price": 5, "reserve_called_up": 0.2, "reserve_called_down": 0}
        vpp = {"type": "vpp", "calls": "live", "max_reserve_mw": 50, "reserve_hours": 1}
        agents = {"a": vpp | {"bids_in": ["day"]}, "b": trader(1, bids_in=["day"], max_action_mw=1)}
        auctions, keys["days"] = {"day": DAY, "now": LIVE}, 2
    if name == "settled again":  # it first wins days, and then the second period of three days
        agents["b"] = replay(folder, "b", (1e7, cycle(10)), bids_in=["slow"])
        slow = {"gate": "week", "every": "3d", "clears": "3d", "lead": "15h"}
        agents["a"] |= {"max_action_mw": 50}
        auctions, keys["days"] = {"slow": slow, "day": DAY}, 6
    return scenario(agents, series, auctions, **keys)


@pytest.fixture(
    params=[
        *("rounds", "coalition", "ring", "rights", "rights of a coalition", "rights in a ring"),
        *("fixed bids", "live calls", "settled again"),
    ]
)
def chain(request, tmp_path):
    """A scenario's keys, in which `a` names prices."""
    return _chain(request.param, tmp_path)


@pytest.fixture
def rivals(tmp_path):
    return _chain("plain", tmp_path)


@pytest.fixture
def assert_same():
    def check(one, other):
        for table in ("schedule", "bids", "profiles", "days", "learning", "rights", "demand"):
            assert getattr(one, table).equals(getattr(other, table)), table
        assert one.summary | {"timing": 0} == other.summary | {"timing": 0}

    return check
