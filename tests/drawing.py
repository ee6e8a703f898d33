"""Random scenarios, each fixed by a seed, with their data in files."""

import numpy as np

from building import scenario, series_file
from stackbid.agents import Chooser, Pricer, abilities

FIRST_DAY, DAYS_OF_DATA, DAYS_BEFORE = "2023-01-16", 10, 7
GATES = {
    "week": {"gate": "week", "step": "2h"},
    "day": {"gate": "day", "rounds": 2},
    "intraday": {"gate": "intraday", "step": "30min"},
    "hours": {"gate": "hour", "every": "6h", "step": "30min"},
    "now": {"gate": "real-time", "every": "1h", "step": "1h"},
}
PLANTS = {
    "base": {"max_mw": 14, "min_mw": 3, "costs": [20, 10, 14], "ramp": 0.5, "min_up_hours": 3},
    "peak": {"max_mw": 25, "costs": [70, 70, 75], "start_cost": 9},
}
GRID = {
    "lines": [{"from": "far", "to": "town", "capacity_mw": 12}],
    "plants": {
        "cheap": {"node": "far", "max_mw": 40, "costs": [10] * 3},
        "dear": {"node": "town", "max_mw": 40, "costs": [60] * 3},
    },
    "load_shares": {"town": 1},
    "storage_node": "town",
    "wind_node": "far",
}
ANY_GATE, DAILY = tuple(GATES), ("day", "intraday")
KINDS = {
    "trader": ({"type": "trader", "max_action_mw": 4}, ANY_GATE),
    "mover": ({"type": "trader", "resilience": -2}, ANY_GATE),
    "wind": ({"type": "wind"}, ANY_GATE),
    "paid-wind": ({"type": "wind", "tariff": 12}, ANY_GATE),
    "market-wind": ({"type": "wind", "scheme": "market"}, ANY_GATE),
    "volume": ({"type": "tso-regulation"}, (*DAILY, "hours")),
    "value": ({"type": "tso-regulation", "objective": "value"}, (*DAILY, "hours")),
    "blind": ({"type": "tso-regulation", "foresight": "none", "partial": True}, ("now",)),
    "vpp": ({"type": "vpp", "role": "producer", "max_reserve_mw": 3}, ANY_GATE),
    "known": ({"type": "vpp", "calls": "known", "max_reserve_mw": 3}, ANY_GATE),
    "live": ({"type": "vpp", "calls": "live", "max_reserve_mw": 6}, ANY_GATE),
    "aggregator": ({"type": "aggregator"}, ANY_GATE),
    "genco": ({"type": "genco", "plants": PLANTS}, ANY_GATE[:-1]),
    "grid": ({"type": "tso-redispatch", **GRID}, DAILY),
}
# Each series: the minutes of its rows, and the few values that it takes, so that ties are many.
DATA = {
    "spot_price": (60, [20, 40, 40, 90]),
    "up_price": (30, [60, 100]),
    "down_price": (30, [5, 30]),
    "regulation": (30, [-5, -2, 0, 2, 5, 5]),
    "wind": (30, [0, 4, 8, 12]),
    "wind_sold": (60, [4, 8]),
    "generation": (30, [0, 2, 6]),
    "reserve_up_price": (240, [0, 3]),
    "reserve_down_price": (240, [0, 2]),
    "reserve_called_up": (60, [0, 0, 0, 0.2, 1]),
    "reserve_called_down": (60, [0, 0, 0, 0.2, 1]),
    "long_price": (30, [10, 30]),
    "short_price": (30, [30, 80]),
    "site_load": (30, [0.5, 1]),
    "load": (60, [8, 12, 18]),
}


def random_data(rng):
    return {
        name: rng.choice(values, DAYS_OF_DATA * 1440 // minutes).astype(float)
        for name, (minutes, values) in DATA.items()
    }


def in_files(folder, data):
    folder.mkdir(exist_ok=True)
    return {
        name: series_file(folder, name, values, FIRST_DAY, f"{DATA[name][0]}min")
        for name, values in data.items()
    }


def random_scenario(rng, series, kinds=tuple(KINDS), agents=3, days=1):
    """Some agents, each in one or two of the auctions that suit it, on a book of half hours."""
    chosen = {}
    for i, kind in enumerate(rng.choice(kinds, agents).tolist()):
        keys, suited = KINDS[kind]
        count = min(len(suited), int(rng.integers(1, 3)))
        chosen[f"{kind}{i}"] = keys | {"bids_in": rng.choice(suited, count, False).tolist()}
    used = {name for own in chosen.values() for name in own["bids_in"]}
    used |= {"now" for own in chosen.values() if own.get("calls") == "live"}
    energy = float(rng.choice([8, 20]))
    unit = {
        "charge_mw": float(rng.choice([4, 6])),
        "discharge_mw": 6,
        "energy_mwh": energy,
        "initial_mwh": energy * float(rng.choice([0, 0.5, 1])),
        "charge_efficiency": float(rng.choice([1, 0.9])),
        "discharge_efficiency": float(rng.choice([1, 0.85])),
        "wear_cost": float(rng.choice([0, 2])),
    }
    auctions = {name: gate for name, gate in GATES.items() if name in used}
    seed = int(rng.integers(99))
    return scenario(chosen, series, auctions, unit, resolution="30min", days=days, seed=seed)


def drawn(folder, seed, *args, **keys):
    rng = np.random.default_rng(seed)
    return random_scenario(rng, in_files(folder, random_data(rng)), *args, **keys)


class Wilful(Chooser):
    """Wishes for profiles at random, out of one memory, and bids high enough to win many."""

    @abilities.one_memory
    def start(self, rng):
        return WilfulPricer(rng)


class WilfulPricer(Pricer):
    def __init__(self, rng):
        self.rng = rng

    def price(self, value):
        return value

    def choose(self, options):
        wish = self.rng.uniform(-4, 4, len(options.held_mw)) * (self.rng.random() < 0.8)
        ways = (
            lambda: options.nearest(wish, abs(wish) / 4),
            lambda: options.scaled(self.rng.uniform(-1, 2)),
            lambda: options.best(wish - 3.8, wish + 3.8),
        )
        proposal = ways[self.rng.integers(3)]()
        return proposal and proposal.at(self.rng.choice([0, 1e4]))


def with_strategies(keys, rng):
    """A random scenario whose first agent chooses its profiles, among learners of either kind."""
    strategies = [
        {"type": str(rng.choice(["roth-erev", "q-learning"])), "updates": str(updates)}
        for updates in rng.choice(["all", "played"], len(keys["agents"]) - 1)
    ]
    pairs = zip(keys["agents"].items(), [Wilful(), *strategies], strict=True)
    return keys | {"agents": {name: own | {"strategy": one} for (name, own), one in pairs}}


def with_rights(keys, rng):
    """A random scenario with lots for most agents, hold-backs, and maybe a firm agent."""

    def offers():
        return {"offers": {key: float(rng.choice([0.4, 0.7, 1, 1])) for key in ("power", "energy")}}

    pricing = str(rng.choice(["first-price", "uniform", "second-price"]))
    lots = {
        "gate": "day",
        "sells": "rights",
        "lead": "70h",
        "lots": int(rng.integers(1, 4)),
        "pricing": pricing,
    }
    auctions = {name: own | offers() for name, own in ({"lots": lots} | keys["auctions"]).items()}
    agents = {
        name: own | {"bids_in": ["lots"] * (rng.random() < 0.7) + own["bids_in"]}
        for name, own in keys["agents"].items()
    }
    firm = {name: own | {"firm": bool(rng.random() < 0.3)} for name, own in agents.items()}
    cycles = {"max_cycles_per_day": 0.6} if rng.random() < 0.4 else {}
    return keys | {"auctions": auctions, "agents": firm, "storage": keys["storage"] | cycles}


def with_owner(keys, rng):
    """The same scenario with an owner that runs some agents, reserve prices, and contracts."""
    teams = keys.get("coalitions", {})
    joined = {member: team for team, own in teams.items() for member in own["members"]}
    names = sorted({joined.get(name, name) for name in keys["agents"]})
    owner = {
        "operates": [name for name in names if rng.random() < 0.5],
        "running_cost_per_year": float(rng.choice([0, 5000])),
    }
    auctions = {}
    for name, own in keys["auctions"].items():
        auctions[name] = own | {"reserve_price": float(rng.choice([0, 0, 40]))}
        if own.get("sells") == "rights":
            entering = {joined.get(n, n) for n, a in keys["agents"].items() if name in a["bids_in"]}
            holders = rng.permutation(sorted(entering))[: own["lots"]].tolist()
            auctions[name]["assigned"] = {one: int(rng.random() < 0.7) for one in holders}
        else:
            auctions[name]["pricing"] = str(rng.choice(["first-price", "second-price"]))
    return keys | {"owner": owner, "auctions": auctions}
