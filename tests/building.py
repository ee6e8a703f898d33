"""Small scenarios written in a line or two."""

from contextlib import contextmanager
from datetime import date
from unittest import mock
from uuid import uuid4

import numpy as np
import pandas as pd

from stackbid.agents.modelling.solving import solver
from stackbid.agents.modelling.solving.bridge import Bridge
from stackbid.experiments import run
from stackbid.market import Calendar
from stackbid.physics import Storage

UNIT = {
    "charge_mw": 200,
    "discharge_mw": 400,
    "energy_mwh": 1200,
    "charge_efficiency": 0.9,
    "discharge_efficiency": 0.9,
}
STORAGE = Storage(**UNIT)
LOSSLESS = {
    "charge_mw": 1,
    "discharge_mw": 1,
    "energy_mwh": 2,
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
}
DAY = Calendar(date(2023, 1, 23), 1, "Europe/Brussels", 60)
ZONE = "Europe/Brussels"


def scenario(agents, series=None, auctions=None, storage=None, **keys):
    """One hourly day with one day-ahead auction, unless told otherwise."""
    auctions = auctions or {"day": {"gate": "day"}}
    return {
        "start": "2023-01-23",
        "days": 1,
        "timezone": ZONE,
        "resolution": "1h",
        "storage": UNIT | (storage or {}),
        "series": {
            name: {"constant": source} if np.isscalar(source) else source
            for name, source in (series or {}).items()
        },
        "auctions": auctions,
        "agents": {name: {"bids_in": list(auctions)} | own for name, own in agents.items()},
        **keys,
    }


def synthetic(*names):
    return {name: {"synthetic": name} for name in names}


def series_file(folder, name, values, start="2023-01-23", step="1h", zone=ZONE):
    times = pd.date_range(start, periods=len(values), freq=step, tz=ZONE).tz_convert(zone)
    rows = [f"{t.isoformat()},{'' if v is None else v}" for t, v in zip(times, values, strict=True)]
    path = folder / f"{name}.csv"
    path.write_text("\n".join(["timestamp,value", *rows]) + "\n")
    return {"file": str(path)}


def replay(folder, name, *bids, **keys):
    """An agent whose bids are each a value and `{hour: MW}`, counting hours from the start."""
    origin = pd.Timestamp("2023-01-23", tz=ZONE)
    rows = [
        f"{number},{(origin + pd.Timedelta(hours=hour)).isoformat()},{mw!r},{value!r}"
        for number, (value, profile) in enumerate(bids)
        for hour, mw in profile.items()
    ]
    path = folder / f"{name}.csv"
    path.write_text("\n".join(["bid,time,action_mw,value", *rows]) + "\n")
    return {"type": "replay", "file": str(path), **keys}


def cycle(mw=100, charge_at=3, discharge_at=18):
    return {charge_at: mw, discharge_at: -0.81 * mw}


def figures(keys, agent, overrides=None):
    results = run(keys, overrides=overrides)
    assert results.summary["rejected_bids"] == 0
    return results.summary["agents"][agent]


def warned(results, *words):
    return any(all(word in text for word in words) for text in results.summary["warnings"])


@contextmanager
def solver_path(number):
    """SCIP takes its variables and constraints in another order."""
    shuffled = {
        "randomization/permutationseed": number,
        "randomization/randomseedshift": number,
        "randomization/permutevars": True,
    }
    write, fingerprint, solve = Bridge.write, Bridge.fingerprint, solver.maximise_with_scip_direct
    usual, salt = {}, uuid4().bytes  # the salt keeps a remembered answer from standing in

    def write_shuffled(bridge, scip):
        usual.setdefault(id(scip), (scip, {name: scip.getParam(name) for name in shuffled}))
        scip.setParams(shuffled)
        write(bridge, scip)

    def solve_shuffled(model, objective, options):
        return solve(model, objective, options | shuffled)

    try:
        with (
            mock.patch.object(Bridge, "write", write_shuffled),
            mock.patch.object(Bridge, "fingerprint", lambda bridge: fingerprint(bridge) + salt),
            mock.patch.object(solver, "maximise_with_scip_direct", solve_shuffled),
        ):
            yield
    finally:
        for scip, settings in usual.values():  # it serves later models too
            scip.setParams(settings)


@contextmanager
def models_solved():
    """Gives a list that grows by the size of each model that is handed to SCIP."""
    sizes, write = [], Bridge.write

    def write_counted(bridge, scip):
        sizes.append(bridge.size)
        write(bridge, scip)

    with mock.patch.object(Bridge, "write", write_counted):
        yield sizes


def assert_deliverable(results, reserve_hours=0.0):
    """Replay the saved awards one by one, by arithmetic that shares nothing with the product."""
    unit, times = results.scenario["storage"], results.schedule["time"]
    hours = (times.iloc[1] - times.iloc[0]).total_seconds() / 3600
    load = results.series["site_load"].to_numpy() if "site_load" in results.series else 0.0
    share = results.series["availability"].to_numpy() if "availability" in results.series else 1.0
    link = unit.get("connection_mw", np.inf)
    mw, mwh = 1e-6 * max(unit["charge_mw"], unit["discharge_mw"]), 1e-6 * unit["energy_mwh"]
    into, out_of = unit["charge_efficiency"], unit["discharge_efficiency"]
    most_in, most_out, river = (
        results.series[unit[key]].to_numpy() if key in unit else otherwise
        for key, otherwise in (("import_limit", np.inf), ("export_limit", np.inf), ("inflow", 0.0))
    )
    highest = np.minimum(share * unit["charge_mw"], np.minimum(link, most_in) - load)
    deepest = np.minimum(share * unit["discharge_mw"], np.minimum(link, most_out) + load)
    river = np.minimum(river, deepest / out_of)
    book, level = np.zeros((3, len(times))), np.full(len(times), unit["initial_mwh"])
    book[0] = -np.minimum(river * out_of, river / into)
    ends = results.bids.set_index("bid")["window_end"]
    for bid, rows in results.profiles.groupby("bid"):
        columns = ["action_mw", "reserve_up_mw", "reserve_down_mw"]
        book[:, times.searchsorted(rows["time"])] += rows[columns].to_numpy().T
        (net, up, down), before = book, level
        level = (
            unit["initial_mwh"] + np.cumsum(np.minimum(net * into, net / out_of) + river) * hours
        )
        assert (net + down <= highest + mw).all()
        assert (up - net <= deepest + mw).all()
        assert (np.minimum(up, down) >= -mw).all()
        assert (level - up * reserve_hours / out_of >= unit["min_mwh"] - mwh).all()
        assert (level + down * reserve_hours * into <= unit["max_mwh"] + mwh).all()
        last = times.searchsorted(ends[bid]) - 1
        np.testing.assert_allclose(level[last:], before[last:], rtol=0, atol=mwh / 100)
    np.testing.assert_allclose(results.schedule["net_mw"], book[0], rtol=0, atol=mw)
    np.testing.assert_allclose(results.schedule["level_mwh"], level, rtol=0, atol=mwh)
