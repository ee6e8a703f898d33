"""The figures that suit a run, chosen by what its results hold."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from .. import figures
from ..figures.control import has_quarters
from ..figures.holdings import holds_room
from ..figures.period import Day, Period
from ..figures.recorded import WITHOUT, recorders
from ..results.of_runs import Results
from .page import Plate

_OF_AGENTS = (
    (figures.generation, "Generation", "Each plant's output on the actual series."),
    (figures.line_flows, "Line flows", "The most loaded lines, before and after redispatch."),
    (figures.deviation, "Deviation", "What it had sold, less what it delivered."),
    (figures.regulation, "Regulation", "The size of the need, and the part that storage served."),
    (figures.control_levels, "Levels of control", "Each auction corrects the plan before it."),
    (figures.grid_load, "Grid load", "Its own load, less its generation, plus what it charged."),
)


def run_plates(results: Results, first: Day, last: Day) -> Iterator[Plate]:
    period, shown = Period.whole(results, first, last), Period.readable(results, first, last)

    def plate(draw: Callable[..., Figure], title: str, caption: str, *of: str) -> Plate:
        name = "-".join([draw.__name__.replace("_", "-"), *of])
        drawing = partial(draw, results, *of, first=first, last=last)
        return Plate(name, ": ".join([title, *of]), caption, drawing)

    part = (
        f" It shows {shown.first} to {shown.last}; stackbid report --from and --to choose others."
    )
    yield plate(
        figures.overview,
        "Overview",
        "Opposite actions cancel, so the unit carries out only their sum."
        + part * (shown.days < results.scenario["days"]),
    )
    if len(results.winners):
        yield Plate(
            "agent-values",
            "Value and payment",
            f"Over the whole run{' after its warm-up' * bool(period.of_warm_up)}. "
            "Expected is what the winning bids were worth at their gates; "
            "realised is what they came to on the actual series.",
            partial(figures.agent_values, results),
        )
    if period.is_long:
        yield plate(figures.weekly, "Week by week", "Per day, so that a part week compares.")
        yield plate(figures.heat_map, "Day by day", "A column is a day, in local time.")
    periods = "A bar is a delivery period. A profile may run on beyond it, to its window's end."
    yield plate(figures.timeline, "Gates and winners", periods)
    if holds_room(results.scenario):
        held = (
            "Room that no other agent could buy, and how far an auction that holds back may sell."
        )
        yield plate(figures.held_room, "Who holds which room", held)
    asked = results.demand[results.demand["gate_time"].isin(period.rights()["gate_time"])]
    for auction in asked["auction"].unique():
        bars = "Each bar is one agent's price for one more lot. demand.csv has every gate."
        yield plate(figures.demand_curves, "Demand for lots", bars, auction)
    if period.bids()["round"].any():
        shaded = "Below the diagonal, a bidder offered less than its value."
        yield plate(figures.bids_against_values, "Bids against values", shaded)
    if period.learning().any():
        yield plate(figures.learning_curves, "Learning", "A factor turns a value into a price.")
    bids = shown.bids()
    selling = set(bids["auction"][bids["outcome"] == "won"])
    for auction in (name for name in results.scenario["auctions"] if name in selling):
        room = "Against another's action, the room is larger than the unit's rating."
        yield plate(figures.auction_profile, "Profile and room", room, auction)
        if len(selling) > 1:
            book = "Each interval before the auction first offered it, and after it last did."
            yield plate(figures.before_and_after, "Before and after", book, auction)
    if shown.cut(results.schedule)[["reserve_up_mw", "reserve_down_mw"]].to_numpy().any():
        called = "A call for reserve up discharges the unit, and one for reserve down charges it."
        yield plate(figures.reserve_bands, "Reserve bands", called)
    if results.storage.ageing:
        halves = "Counted by rainflow. A rise or fall that no other closes is half a cycle."
        yield plate(figures.cycles_by_depth, "Cycles by depth", halves)
    for draw, title, caption in _OF_AGENTS:
        for agent in recorders(results, draw.__name__):
            if draw is not figures.grid_load or _adds_load(results, agent):
                yield plate(draw, title, caption, agent)
    for agent in recorders(results, "control_levels") if has_quarters(period) else ():
        busiest = "The quarter in which its last auction changed most."
        yield plate(figures.control_quarter, "A quarter of control", busiest, agent)


def _adds_load(results: Results, agent: str) -> bool:
    """Whether it has a load or generation of its own that no other figure shows."""
    own = results.details[agent][f"grid_load_mw{WITHOUT}"]
    return bool(own.any()) and agent not in recorders(results, "control_levels")
