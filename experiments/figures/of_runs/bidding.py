"""How agents priced their bids, and what they learned."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...errors import InputError
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading, remark
from ..basics.scales import money, quantity
from ..basics.style import COLUMN, DASHES, GREY, agent_colours
from ..run_data.period import Day, Period, Run, opened

_MARKS = {
    "lost": {"marker": "o", "mfc": "none", "mew": 0.6},
    "won": {"marker": "o", "mew": 0, "ms": 4},
    "rejected": {"marker": "x", "mew": 0.8},
}
_BELIEFS = {"mean_factor": "Mean of the factors it draws", "best_factor": "Factor it rates best"}
_MOST_AS_VECTORS = 2000


def bids_against_values(
    run: Run, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """Each bid's price against its expected value. A truthful bid lies on the diagonal."""
    period = Period.whole(run, first, last)
    offered = period.bids().query("round > 0")  # calls and uses of lots have no price
    table = offered[["bid", "auction", "agent", "outcome", "value", "price"]]
    colours, many = agent_colours(period.results.scenario), len(table) > _MOST_AS_VECTORS
    with panels(
        ax,
        period.results.summary,
        table,
        [2.5 + 0.08 * table["agent"].nunique()],
        COLUMN,
        period.of_warm_up,
    ) as axes:
        (panel,) = axes
        for outcome, marks in _MARKS.items():
            by_agent = table[table["outcome"] == outcome].groupby("agent", sort=False)
            for agent, own in sorted(by_agent, key=lambda pair: -len(pair[1])):  # the few on top
                colour = colours[str(agent)]
                panel.plot(own["value"], own["price"], ls="", c=colour, rasterized=many, **marks)
        if table.empty:
            remark(panel, "no bids")
        limits = (*panel.get_xlim(), *panel.get_ylim(), 0.0)
        panel.set(xlim=(min(limits), max(limits)), ylim=(min(limits), max(limits)))
        diagonal = panel.axline((0, 0), slope=1, color=GREY, lw=0.6, zorder=1)
        agents, outcomes = set(table["agent"]), set(table["outcome"])
        key = [
            (Line2D([], [], c=c, ls="", marker="s"), period.words.agent(a))
            for a, c in colours.items()
            if a in agents
        ]
        key += [(Line2D([], [], c=GREY, ls="", **m), o) for o, m in _MARKS.items() if o in outcomes]
        heading(panel, key=[*key, (diagonal, "truthful")])
        money(panel.xaxis, "Expected value", period.words)
        money(panel.yaxis, "Price bid", period.words)
    return figure_of(axes)


def learning_curves(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """What each learner believed after each of its bids, in a panel per kind of belief.

    Unlike other figures, it starts with the warm-up.
    """
    results = opened(run)
    period = Period.whole(results, first or results.schedule["time"].iloc[0].date(), last)
    table = period.results.learning.copy()
    table["bids_made"] = table.groupby(["agent", "auction", "belief"]).cumcount() + 1
    table = table[period.learning()].copy()
    if table.empty:
        raise InputError("learning_curves: no agent with a learning strategy bid on these days")
    words, shown = period.words, table["auction"].map(period.words.auction)
    if (of_lots := table["bid"] == 0).any():  # each lot has a learner of its own
        named = table.loc[of_lots, "belief"].str.rpartition("_lot_")
        table.loc[of_lots, "auction"] += ", lot " + named[2]
        shown[of_lots] += ", lot " + named[2]
        table.loc[of_lots, "belief"] = named[0]
    colours, beliefs = (
        agent_colours(period.results.scenario),
        list(map(str, table["belief"].unique())),
    )
    auctions = list(table["auction"].unique())
    places = dict(zip(table["auction"], shown, strict=True))
    heights = [1.25] * len(beliefs)
    with panels(ax, results.summary, table, heights, COLUMN, period.of_warm_up) as axes:
        for panel, belief in zip(axes, beliefs, strict=True):
            key, held = [], table[table["belief"] == belief]
            for (agent, auction), own in held.groupby(["agent", "auction"], sort=False):
                (line,) = panel.plot(
                    own["bids_made"],
                    own["value"],
                    ds="steps-post",
                    color=colours[str(agent)],
                    ls=DASHES[auctions.index(auction) % len(DASHES)],
                    marker="o" if len(own) == 1 else "",
                )
                key.append(
                    (line, words.agent(agent) + f" in {places[auction]}" * (len(auctions) > 1))
                )
            is_factor = belief in _BELIEFS
            if is_factor:
                panel.set_ylim(-0.04, 1.04 * max(1.0, held["value"].max()))
            heading(
                panel,
                _BELIEFS.get(belief, belief),
                () if is_factor and panel is not axes[0] else key,
            )
            quantity(panel.yaxis, "Price / value" if is_factor else belief)
        quantity(axes[-1].xaxis, "Bids made", whole=True)
    return figure_of(axes)
