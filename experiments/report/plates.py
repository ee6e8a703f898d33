"""The figures that suit a run, the most telling first. One with nothing to show is left out."""

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ...physics.arrays import Floats
from .. import figures
from ..figures.of_runs.control import has_quarters
from ..figures.of_runs.holdings import holds_room, is_assigned
from ..figures.of_runs.overview import opening_days
from ..figures.run_data.awards import awards, by_auction, by_winner, in_use
from ..figures.run_data.period import Day, Period
from ..figures.run_data.recorded import WITHOUT, members, recorders
from ..results.contents import withheld
from ..results.of_runs import Results
from .page import Plate

MOST_OF_A_KIND = 6
"""So many auctions, or agents, get a figure of one kind each."""

_MOST_PANELS = 12
_OF_AGENTS = (
    (figures.generation, "Output by plant", "On the actual series."),
    (figures.line_flows, "Line flows", "The most loaded lines, before and after redispatch."),
    (figures.deviation, "Deviation", "What it had sold, less what it delivered."),
    (figures.regulation, "Regulation", "The need, and the part of it that storage served."),
    (figures.control_levels, "Levels of control", "Each auction corrects the plan before it."),
    (figures.grid_load, "Grid load", "Its own load, less its generation, plus what it charged."),
)
_CAPTIONS = {
    "opening": "Awards that charge are piled above zero, and those that discharge below. "
    "They cancel, so "
    "the unit carries out only their sum, the black line, and only that must keep to its "
    "limits.",
    "values": "Expected is what the winning bids were worth at their gates; realised is what they "
    "came to on the actual series.",
    "owner": "On the actual series. Per day, so that a part month compares.",
    "timeline": "A bar is a delivery period, in the colour of its winner. A profile may run on "
    "beyond it, to its window's end.",
    "held": "Room that no other agent could buy, and how far an auction that holds back may sell.",
    "profile": "An award may pass the unit's limits where it nets against an earlier one. The "
    "series are the actual ones, of which a bidder may have seen only a forecast.",
    "change": "Each interval before the auction first offered it, and after it last did.",
    "bands": "A call for reserve up discharges the unit, and one for reserve down charges it.",
    "cycles": "Counted by rainflow. A rise or fall that no other closes is half a cycle.",
}

_DRAWN_FROM = {
    figures.agent_values: (),
    figures.timeline: (),
    figures.learning_curves: ("learning",),
    figures.bids_against_values: ("bids",),
    figures.demand_curves: ("demand", "rights"),
    figures.cycles_by_depth: ("schedule",),
    figures.weekly: ("bids", "days", "rights", "schedule"),
    figures.owner_earnings: ("bids", "days", "rights"),
    figures.market_price: ("prices",),
    figures.realised_against_expected: ("days",),
    figures.heat_map: ("schedule", "profiles"),
}
"""The tables that must be whole for a figure to be right. Any other figure needs `_OF_THE_UNIT`."""

_OF_THE_UNIT = ("schedule", "profiles", "lots", "limits")


def run_plates(results: Results, first: Day, last: Day) -> tuple[list[Plate], str]:
    """The figures, and a note on any that are left out for their number."""
    chooser = _Plates(results, first, last)
    lacking = _lacking(results)
    plates = [plate for plate in chooser.all() if not lacking & _drawn_from(plate, results)]
    note = (
        "Figures and panels of what was withheld from this copy are left out. " if lacking else ""
    )
    if not chooser.cut_short:
        return plates, note.strip()
    return plates, note + (
        f"Of more than {MOST_OF_A_KIND} auctions or agents, only the {MOST_OF_A_KIND} with the "
        "most expected value get a figure of each kind. The tables count them all, and these "
        f"functions of stackbid.experiments.figures draw the rest: {', '.join(chooser.cut_short)}."
    )


def _lacking(results: Results) -> set[str]:
    """What a published copy lacks any of: tables, agents' details and the unit's limits."""
    gone = withheld(results)
    lacking = {*gone, *(f"details/{agent}" for agent in gone.get("details", ()))}
    limits = ["availability", "site_load", *results.scenario["storage"].values()]
    if any(name in limits for name in gone.get("series", ())):
        lacking.add("limits")
    return lacking


def _drawn_from(plate: Plate, results: Results) -> set[str]:
    draw = getattr(plate.draw, "func", plate.draw)
    tables = set(_DRAWN_FROM.get(draw, _OF_THE_UNIT))
    if draw is figures.reserve_bands:  # a coalition's energy is told apart by its members' records
        teams = (results.scenario.get("coalitions") or {}).values()
        tables |= {f"details/{member}" for team in teams for member in team["members"]}
    return tables


class _Plates:
    def __init__(self, results: Results, first: Day, last: Day) -> None:
        self._results, self._ends = results, {"first": first, "last": last}
        self._period = Period.whole(results, first, last)
        self._chosen = Period.readable(results, first, last) if first or last else None
        self._opening = opening_days(results, first, last)
        self._words, self._won = self._period.words, awards(self._chosen or self._period)
        self.cut_short: list[str] = []

    def all(self) -> Iterator[Plate]:
        if "owner" in self._results.summary and not self._period.of_warm_up.startswith("includes"):
            yield self._plate(figures.owner_earnings, "What the owner earned", _CAPTIONS["owner"])
        if self._won:
            yield self._opening_plate()
        yield from self._of_the_whole()
        yield from self._of_agents()
        yield from self._of_room()
        yield from self._of_auctions()

    def _plate(self, draw: Callable[..., Figure], title: str, caption: str, *of: str) -> Plate:
        name = "-".join([draw.__name__.replace("_", "-"), *of])
        return Plate(name, title, caption, partial(draw, self._results, *of, **self._ends))

    def _leading(
        self, draw: Callable[..., Figure], section: str, names: Sequence[str]
    ) -> list[str]:
        """The auctions or agents with the most value, in the order given."""
        if len(names) > MOST_OF_A_KIND:
            self.cut_short.append(draw.__name__)
        totals = self._results.summary[section]

        def value(name: str) -> float:
            return totals[name].get("lots_value") or totals[name]["value"]

        leading = sorted(names, key=value, reverse=True)[:MOST_OF_A_KIND]
        return [name for name in names if name in leading]

    def _close_up(self, plate: Plate, *powers: Floats) -> Plate:
        """On the days of the opening figure, or else from the first on which these powers act."""
        if self._chosen:
            return plate
        period, span = self._period, timedelta(self._period.readable_days - 1)
        used = period.times[in_use(period, np.array(powers))].date if powers else np.array([])
        since = max(min(self._opening.first, period.last - span), period.first)
        if len(used) and not ((used >= since) & (used <= since + span)).any():
            since = min(used[0], period.last - span)
        return plate._replace(draw=partial(plate.draw, first=since))

    def _opening_plate(self) -> Plate:
        caption, days = _CAPTIONS["opening"], self._opening
        if days.days < self._results.scenario["days"]:
            why = ", busy days with the most winners" * (not self._chosen)
            caption += f" It shows {days.first} to {days.last}{why}."
            caption += " For other days, give stackbid report --from and --to."
        return self._plate(figures.stacked_awards, "How the unit was used", caption)

    def _of_the_whole(self) -> Iterator[Plate]:
        results, period = self._results, self._period
        if len(results.winners):
            over = f"Over the whole run{' after its warm-up' * bool(period.of_warm_up)}."
            draw = partial(figures.agent_values, results)
            yield Plate("agent-values", "Value and payment", f"{over} {_CAPTIONS['values']}", draw)
        if period.is_long and self._won:
            yield self._plate(
                figures.weekly, "Week by week", "Per day, so that a part week compares."
            )
            yield self._plate(figures.heat_map, "Day by day", "A column is a day, in local time.")
        markets = [str(one) for one in results.prices if one != "time" and one in results.series]
        for market in markets[:MOST_OF_A_KIND] if self._won else ():
            caption = "Buying raises it and selling lowers it. All are settled at the final price."
            yield self._close_up(
                self._plate(figures.market_price, f"Price: {market}", caption, market)
            )
        if len(results.winners) > 1:
            yield self._plate(figures.timeline, "Gates and winners", _CAPTIONS["timeline"])
        if period.learning().any():
            yield self._plate(
                figures.learning_curves, "Learning", "A factor turns a value into a price."
            )
        priced = period.bids().query("round > 0")
        if not np.allclose(priced["price"].clip(lower=0), priced["value"].clip(lower=0), 1e-9):
            shaded = "Below the diagonal, a bidder offered less than its value."
            yield self._plate(figures.bids_against_values, "Bids against values", shaded)
        if self._won and results.summary.get("forecast_errors"):
            settled = "A point is a day, or a slower gate's period. Below the line, it fell short."
            yield self._plate(figures.realised_against_expected, "Realised and expected", settled)
        if results.storage.ageing and period.cut(results.schedule)["net_mw"].any():
            yield self._plate(figures.cycles_by_depth, "Cycles by depth", _CAPTIONS["cycles"])

    def _of_agents(self) -> Iterator[Plate]:
        """Only of those that act on the unit, since the others are the same with it as without."""
        results, acting = self._results, {}
        for name, won in by_winner(self._won).items():
            for agent in members(results.scenario, name) if won.action_mw.any() else ():
                acting[agent] = won.action_mw
        for draw, title, caption in _OF_AGENTS:
            suited = [name for name in recorders(results, draw.__name__) if name in acting]
            if draw is figures.grid_load:
                suited = [name for name in suited if _adds_load(results, name)]
            for agent in self._leading(draw, "agents", suited):
                plate = self._plate(draw, f"{title}: {self._words.agent(agent)}", caption, agent)
                has_lines = draw is figures.generation and agent in recorders(results, "line_flows")
                yield self._close_up(plate, acting[agent])._replace(folded=has_lines)
        if has_quarters(self._period):
            suited = [name for name in recorders(results, "control_levels") if name in acting]
            for agent in self._leading(figures.control_quarter, "agents", suited):
                title = f"A quarter of control: {self._words.agent(agent)}"
                caption = "Of the days above, the quarter in which its last auction changed most."
                plate = self._plate(figures.control_quarter, title, caption, agent)
                yield self._close_up(plate, acting[agent])

    def _of_room(self) -> Iterator[Plate]:
        results = self._results
        if holds_room(results.scenario) and self._won:
            yield self._close_up(
                self._plate(figures.held_room, "Who holds which room", _CAPTIONS["held"])
            )
        asked = results.demand[results.demand["gate_time"].isin(self._period.rights()["gate_time"])]
        asked = asked[~is_assigned(asked, results.scenario)]
        of_rights = list(asked["auction"].unique())
        for auction in self._leading(figures.demand_curves, "auctions", of_rights):
            title = f"Demand for lots: {self._words.auction(auction)}"
            bars = "Each bar is one agent's price for one more lot. demand.csv has every gate."
            yield self._plate(figures.demand_curves, title, bars, auction)
        if bands := [
            won.reserve_up_mw + won.reserve_down_mw for won in self._won.values() if won.has_band
        ]:
            plate = self._plate(figures.reserve_bands, "Reserve bands", _CAPTIONS["bands"])
            yield self._close_up(plate, *bands)

    def _of_auctions(self) -> Iterator[Plate]:
        sold = by_auction(self._won)
        acting = [auction for auction, won in sold.items() if won.action_mw.any()]
        for auction in self._leading(figures.auction_profile, "auctions", list(sold)):
            title = f"Awards and what drove them: {self._words.auction(auction)}"
            plate = self._plate(figures.auction_profile, title, _CAPTIONS["profile"], auction)
            yield self._close_up(plate, *sold[auction])
        if len(acting) < 2:  # the opening figure has shown it all
            return
        if len(self._results.scenario["auctions"]) > _MOST_PANELS:
            self.cut_short.append(figures.overview.__name__)
        else:
            caption = "The awards in a panel for each auction, then their sum and the level."
            plate = self._plate(figures.overview, "Auction by auction", caption)
            yield self._close_up(plate)._replace(folded=True)
        for auction in self._leading(figures.before_and_after, "auctions", acting):
            title = f"Before and after: {self._words.auction(auction)}"
            plate = self._plate(figures.before_and_after, title, _CAPTIONS["change"], auction)
            yield self._close_up(plate, sold[auction].action_mw)._replace(folded=True)


def _adds_load(results: Results, agent: str) -> bool:
    """Whether it has a load or generation of its own that no other figure shows."""
    own = results.details[agent][f"grid_load_mw{WITHOUT}"]
    return bool(own.any()) and agent not in recorders(results, "control_levels")
