"""The aggregator: a district battery under dual imbalance prices (Lampropoulos et al. 2015).

It buys the district's energy a day ahead, and pays or is paid for what it then uses differently:

    contract = the site load that it forecast at a daily gate + what it won at daily gates
    surplus  = Σ h·(contract − site load − a) over each quarter of an hour
    shortage = max(−surplus, 0)

Here a is its position in MW, positive when charging, and h a step's hours. It maximises

    −Σ h·spot_price·contract + Σ over quarters (long·surplus − (short − long)·shortage),

so that a surplus earns `long_price` and a shortage pays `short_price`.

The forecast is the one that it had at its first daily gate, or at its latest win at one. Where the
long price exceeds the short, a binary keeps the model from having a surplus and a shortage at once.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...market import Gate
from ...physics.arrays import Floats
from ...physics.schedule import TOLERANCE
from ..modelling import abilities
from ..modelling.abilities import Kind
from ..modelling.bidder import MOVING_PENALTY, Bidder
from ..modelling.stating.recording import Power, record
from ..modelling.stating.terms import Block, Terms, excess, is_number, require, variables
from ..modelling.view import Action, Past, Review, Settled, View

QUARTER = 15
"""Minutes over which imbalance is netted before it is priced."""


class _Contract(NamedTuple):
    """What earlier gates have fixed for a window. It is the aggregator's `view.state`."""

    load_mw: Floats  # per step: the site load that was bought ahead, NaN where none was
    before_mwh: float  # the surplus in the window's first quarter, before the window
    after_mwh: float  # and that in its last quarter, after it


def _traded_mw(action: Action) -> Terms:
    """The part of a position that was won a day or more at a time, and so is in the contract."""
    ahead = (mw for gate, mw in action.by_gate if gate.is_daily_or_slower)
    return sum(ahead, np.zeros(len(action.mw)))


class Aggregator(Bidder):
    """One objective for all three levels of control, which differ only in their gates.

    What it wins at a daily gate is traded at the spot price and, with the site load that it
    forecast there, becomes its contract. Whatever differs from the contract is imbalance.
    """

    reads = ("spot_price", "long_price", "short_price")
    may_read = ("site_load",)
    settled_every_minutes = QUARTER
    bids_as_settled = True

    @abilities.additive
    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """The contract's cost at the spot price, and the money for the imbalance.

        A daily gate buys the load as forecast. Later gates find it bought, and steer the surplus.
        """
        load, traded = view.get("site_load"), _traded_mw(action)
        if view.gate and view.gate.is_daily_or_slower:
            bought = view.bid_steps.spread(view.bid_steps.means(load))
            record(block, contract_load_mw=Power(bought))
        else:
            bought = np.where(np.isnan(view.state.load_mw), load, view.state.load_mw)
        later = (mw for gate, mw in action.by_gate if not gate.is_daily_or_slower)
        surplus = bought - load - sum(later, np.zeros(view.steps))
        spot = -view.hours * view["spot_price"] * (bought + traded)
        imbalance = self._imbalance(block, view.hours * surplus, view)
        if view.gate is None:
            record(block, contract_mw=Power(bought + traded), grid_load_mw=Power(load + action.mw))
            record(block, surplus_mw=Power(surplus), spot_revenue=spot, imbalance_revenue=imbalance)
        return spot + imbalance

    def _imbalance(self, block: Block, surplus_mwh: Terms, view: View) -> Terms:
        """Each quarter's money, in its first step. A surplus gets the long price."""
        # netted[q] = Σ surplus over quarter q, with any part of it that lies outside the window
        firsts = np.flatnonzero(np.diff(view.moments // QUARTER, prepend=-1))
        netted = np.add.reduceat(surplus_mwh, firsts)
        netted[0] += view.state.before_mwh
        netted[-1] += view.state.after_mwh
        long, short = (
            np.add.reduceat(view[name], firsts) / np.diff(firsts, append=view.steps)
            for name in ("long_price", "short_price")
        )
        unit = view.storage.rating_mw
        shortage = excess(block, "shortage", np.where(long != short, -netted, 0.0), unit=unit)
        # Where a shortage is the better paid, its variable would grow without a binary to pin it.
        odd = [q for q in np.flatnonzero(long > short) if not is_number(netted[q])]
        is_short = variables(block, "is_short", len(odd), high=1, integer=True)
        most = self._largest_imbalance_mwh(view)
        pairs = list(zip(odd, is_short, strict=True))
        require(block, "none_if_long", (shortage[q] <= most * z for q, z in pairs))
        require(
            block, "all_if_short", (shortage[q] <= most * (1 - z) - netted[q] for q, z in pairs)
        )
        money = np.zeros(view.steps, dtype=netted.dtype)
        money[firsts] = long * netted - (short - long) * shortage
        return money

    def _largest_imbalance_mwh(self, view: View) -> float:
        """More than any quarter's imbalance can be: the big M of the binaries."""
        unit, state = view.storage, view.state
        powers = [view.get("site_load"), np.nan_to_num(state.load_mw)]
        powers += [mw for _, mw in view.held.by_gate]
        mw = np.abs(powers).max(axis=1).sum() + 2 * unit.swing_mw
        return mw * max(view.hours[0], QUARTER / 60) + abs(state.before_mwh) + abs(state.after_mwh)

    def moving_penalty(self, view: View) -> Floats:
        """All minutes of a quarter pay alike, so it acts in the first, as the paper's does."""
        return MOVING_PENALTY * (1 + 3 * (view.moments % QUARTER).astype(float))

    def recall(self, past: Past) -> _Contract:
        """The load bought for the window, and the surplus in quarters that its edges cut."""
        window, size = past.window, past.calendar.resolution
        per_quarter = QUARTER // size if QUARTER % size == 0 else 1
        # From the first quarter's start to the window, and from the window to the last one's end.
        before = slice(window.start - window.start % per_quarter, window.start)
        after = slice(window.stop, window.stop + -window.stop % per_quarter)
        load_mw = window.means(past.planned("contract_load_mw", window.span))
        return _Contract(load_mw, self._surplus_mwh(past, before), self._surplus_mwh(past, after))

    def _surplus_mwh(self, past: Past, span: slice) -> float:
        """The contract less what the site draws in these intervals, as far as that is known."""
        if span.start == span.stop:
            return 0.0
        position = past.position(span)
        unused = past.planned("contract_load_mw", span) - past.known("site_load", span)
        surplus = np.nan_to_num(unused) + _traded_mw(position) - position.mw
        return float(surplus.sum()) * past.calendar.hours

    @abilities.trades_at
    def __contract_price(self, gate: Gate) -> str | None:
        return "spot_price" if gate.is_daily_or_slower else None

    @abilities.prices
    def __prices(self, gate: Gate) -> tuple[str, ...]:
        return self.reads[:1] if gate.is_daily_or_slower else self.reads[1:]

    @abilities.series_kinds
    def __kinds(self) -> Mapping[str, Kind]:
        return {
            "site_load": "power",
            "spot_price": "price",
            "long_price": "price",
            "short_price": "price",
        }

    def prices_energy(self) -> bool:
        return True

    def gate_mistake(self, gate: Gate) -> str | None:
        step, every = gate.step.minutes, gate.every.usual_minutes
        if (QUARTER % step and step % QUARTER) or every % min(step, QUARTER):
            return f"steps of {gate.step} every {gate.every} do not line up with the quarters"
        return None

    def bound_mistake(self) -> str:
        return "its contract depends on the gates that it has passed"

    def figures(self, settled: Settled) -> Mapping[str, float]:
        return settled.compared("spot_revenue") | settled.compared("imbalance_revenue")

    @abilities.caveats
    def __contract_alone(self, run: Review) -> Iterator[str]:
        """Warn if it has an imbalance only because it entered a daily auction."""
        daily = [name for name, gate in run.gates.items() if gate.is_daily_or_slower]
        surplus_mw = run.settled.without_storage.get("surplus_mw", 0.0)
        is_off = np.abs(surplus_mw).max() > TOLERANCE
        if daily and is_off and not set(run.won_in) & set(daily):
            yield (
                f"it won nothing in {daily[0]}, but bought its site load there; its imbalance, and "
                "what storage earns on it, come from entering that auction"
            )
