"""What the unit did to the price of a market."""

import pandas as pd
from matplotlib.figure import Figure

from ...errors import InputError
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.scales import Scale, quantity
from ..basics.style import GREY, GROUND, INK, PALETTE
from ..run_data.period import Day, Period, Run, time_axis
from ..run_data.unit import draw_zero


def market_price(
    run: Run, market: str | None = None, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """A market's price without the unit and with it, and below that the difference."""
    period = Period.readable(run, first, last)
    results = period.results
    known = [name for name in results.prices.columns if name != "time" and name in results.series]
    if not known:
        raise InputError("this run has no prices of markets; give its scenario the key markets")
    market = market or known[0]
    if market not in known:
        raise InputError(f"{market} is no market of this run, which has {', '.join(known)}")
    without, having = (period.cut(table)[market] for table in (results.series, results.prices))
    table = pd.DataFrame({"time": period.times, "without_unit": without, "with_unit": having})
    per_mwh = Scale(1.0, f"{period.words.currency}/MWh")
    with panels(ax, results.summary, table, [1.7, 0.9]) as axes:
        prices, moves = axes
        key = [
            (period.line(prices, without, INK, width=0.5), "without the unit"),
            (period.line(prices, having, PALETTE[0], width=1.1), "with the unit"),
        ]
        heading(prices, f"Price of the market {market}", key)
        quantity(prices.yaxis, "Price", per_mwh)
        period.area(moves, 0, having - without, GROUND)
        draw_zero(moves, GREY)
        heading(moves, "What the positions in the unit add to it")
        quantity(moves.yaxis, "Change", per_mwh)
        time_axis(axes, period)
    return figure_of(axes)
