"""The figures of a finished simulation, as `summary.json` holds them."""

import platform
from collections import Counter
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from ...agents import abilities
from ...agents.participants.failures import blamed_on
from ...agents.participants.participant import Participant
from ...market.money import same
from ...physics.wording import amount
from ..results.saved_documents import FORMAT_VERSION
from ..scenario.quantities import prices_read
from .aged import ageing_of
from .caveats.of_run import caveats
from .earnings import inflow_money, owner_accounts
from .foresight import known_in_advance
from .market_model import MarketModel
from .review import review_of, settled_of

_LIBRARIES = ("stackbid", "mesa", "numpy", "pandas", "pyomo", "pyscipopt", "scipy", "simpy")


@cache
def versions() -> Mapping[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def summarise(simulation: MarketModel) -> dict[str, Any]:
    """Everything but the timing, so it is the same for the same scenario."""
    scenario, calendar = simulation.setup, simulation.calendar
    bids = {name: np.array(cells) for name, cells in simulation.log.counted("bids").items()}
    won = bids["outcome"] == "won" if len(bids["bid"]) else np.zeros(0, bool)
    period = scenario.period
    book = simulation.organizer.book.schedule(period.counted)
    ageing = ageing_of(scenario, book.net_mw, book.inflow_mw)
    life = ageing.get("life_years")
    agents, warnings = {}, list(scenario.notes)
    for participant in simulation.participants:
        agents[participant.name], own = _agent(simulation, participant, life)
        warnings += [f"{participant.name}: {warning}" for warning in own]
    auctions = {}
    for name in scenario.auctions:
        here = np.array([auction == name for auction in bids["auction"]], bool)
        auctions[name] = {
            "value": float(bids["value"][here & won].sum()),
            "revenue": float(bids["payment"][here & won].sum()),
            "bids": int(here.sum()),
            "awards": int((here & won).sum()),
            "winners": dict(Counter(bids["agent"][here & won].tolist())),
        }
        if scenario.auctions[name].sells_rights:
            auctions[name] |= _rights(simulation, name)
    cycles = scenario.storage.cycles(book.net_mw, calendar.hours)
    realised = sum(agent["realised_value"] for agent in agents.values())
    summary = {
        "format_version": FORMAT_VERSION,
        "scenario": scenario.name,
        "total_value": sum(auction["value"] for auction in auctions.values()),
        "total_realised_value": float(realised),
        "unproved_value": float(bids["unproved_value"].sum())
        + sum(entry.unproved_value for entry in simulation.entries),
        "owner_revenue": sum(auction["revenue"] for auction in auctions.values()),
        "cycles": cycles,
        "full_cycles": cycles * scenario.storage.charge_efficiency,
        "auctions": auctions,
        "agents": agents,
        "synthetic_series": scenario.synthetic,
        "perfectly_known": known_in_advance(scenario, "exact"),
        "known_with_error": known_in_advance(scenario, "blurred"),
        "forecast_errors": {
            agent.name: errors
            for agent in simulation.participants
            if (errors := agent.forecast_errors.means(period.counted))
        },
        "series_read": {
            name: list(agent.sources(scenario.series)) for name, agent in scenario.agents.items()
        },
        "prices_read": {name: list(prices_read(scenario, name)) for name in scenario.agents},
        "filled_gaps": {
            name: {"intervals": reading.filled, "times": list(reading.filled_times)}
            for name, reading in scenario.readings.items()
            if reading.filled
        },
        "rejected_bids": bids["outcome"].tolist().count("rejected"),
        "unproved_bids": int(np.count_nonzero(bids["gap"])),
        "largest_gap": float(bids["gap"].max(initial=0.0)),
        "warnings": [*warnings, *caveats(simulation)],
        "versions": dict(versions()),
    }
    if surpluses := simulation.exchange.surpluses(period.counted):
        summary["markets"] = {name: {"surplus": gain} for name, gain in surpluses.items()}
        summary["welfare"] = float(realised) + inflow_money(simulation) + sum(surpluses.values())
    if period.warm_up_days:
        summary["warm_up_days"] = period.warm_up_days
    if ageing:
        summary["ageing"] = ageing
    earned = realised
    if scenario.owner:
        summary |= owner_accounts(simulation, summary["owner_revenue"], agents)
        earned = summary["owner"]["earnings"]
    if invested := scenario.investment:
        summary["investment"] = invested.appraise(
            scenario.storage, earned, cycles, period.counted_days, life
        )
    return summary


def _rights(simulation: MarketModel, auction: str) -> dict[str, Any]:
    """Its value stays zero: the profiles that the lots are used for are counted where they run."""
    table = simulation.log.counted("rights")
    rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    rows = [row for row in rows if row["auction"] == auction]
    return {
        "revenue": float(sum(row["payment"] for row in rows)),
        "bids": len(rows),
        "awards": sum(row["lots"] > 0 for row in rows),
        "winners": dict(Counter(row["agent"] for row in rows if row["lots"])),
        "lots_sold": sum(row["lots"] for row in rows),
        "lots_value": float(sum(row["value"] for row in rows)),
    }


def _agent(
    simulation: MarketModel, participant: Participant, aged_years: float | None
) -> tuple[dict[str, float], list[str]]:
    scenario, calendar = simulation.setup, simulation.calendar
    settlement, period = participant.settlement, scenario.period
    money = settlement.accounts.totals(period.warm_up_days)
    breaks_even = same(money["realised_value"], money["payment"])
    money["payoff"] = 0.0 if breaks_even else money["realised_value"] - money["payment"]
    position = participant.memory.position.per_interval(period.counted)
    money["net_energy_mwh"] = float(position.mw.sum()) * calendar.hours
    counted = slice(period.warm_up_days, None)
    if participant.risk.weight or participant.memory.outlook.scenario_count:
        money["mean_value"] = float(settlement.mean_value[counted].sum())
    if participant.trading.markets:
        money["impact_cost"] = float(settlement.impact_cost[counted].sum())
    settled = settled_of(simulation, participant, aged_years)
    with blamed_on(participant.name, lambda: "to report its figures"):
        figures = {name: float(x) for name, x in participant.bidder.figures(settled).items()}
        warnings = list(participant.bidder.warnings(figures))
        if abilities.caveats.declared_by(participant.bidder):
            review = review_of(simulation, participant)
            warnings += abilities.caveats.ask(participant.bidder, review)
    doubt = float(settlement.unproved_money[period.warm_up_days :].sum())
    if doubt > 1e-4 * max(abs(money["realised_value"]), scenario.storage.rating_mw):
        warnings.append(f"its realised value may be off by {amount(doubt)}; raise its node_limit")
    own = {name: x for name, x in figures.items() if name not in money and np.isfinite(x)}
    return money | own, warnings
