"""What a bidder, a strategy or a pricer may declare about itself.

Each name here is a decorator. Put it on a method of your class that takes the same arguments,
and call the method what you like::

    class Buyer(Bidder):
        @abilities.trades_at
        def price_paid(self, gate):
            return "tariff"

The function of each name below is what holds for a class that declares nothing.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Literal

from ...market import Auction, Calendar, Gate
from ...market.bids import Share
from ...physics.arrays import Floats
from .declaring import Ability, Mark, shortcut
from .stating.terms import Terms
from .view import Action, Review, View

__all__ = [
    "additive",
    "aims_at_money",
    "aims_in_turn",
    "bid_file",
    "caveats",
    "draws_nothing",
    "entering",
    "fixed_bids",
    "in_auction",
    "in_company",
    "learns_after",
    "least_bid",
    "limits_the_site",
    "most_money",
    "moves_prices",
    "one_memory",
    "own_load_mw",
    "planning_lots",
    "prices",
    "reports_later_awards",
    "series_kinds",
    "setting_mistakes",
    "settles_as_bid",
    "stepwise",
    "tight",
    "traded_part",
    "trades_at",
]

Kind = Literal["price", "power", "other"]

# What a bidder trades


@Ability
def trades_at(bidder: Any, gate: Gate) -> str | None:
    """The series at whose price it buys and sells what it wins at this gate, if there is one.

    That makes the series a price, whatever its name. Its position at each such price is bounded.
    """
    return None


@Ability
def traded_part(bidder: Any, action: Action, view: View) -> Terms:
    """The part of its position that it trades at that price, if the rest is used in another way."""
    return action.mw


@Ability
def prices(bidder: Any, gate: Gate) -> tuple[str, ...]:
    """All the series that are prices and steer its bids at this gate.

    By default that is the one that it `trades_at`, or else those with `price` in their names.
    """
    if price := trades_at.ask(bidder, gate):
        return (price,)
    return tuple(name for name in (*bidder.needs, *bidder.may_read) if "price" in name)


@Ability
def series_kinds(bidder: Any) -> Mapping[str, Kind]:
    """What the series that it reads are, so that a file's unit is converted or refused.

    One that it `trades_at` is a price anyway. For any other, the unit decides, or else the name.
    """
    return {}


@Ability
def moves_prices(bidder: Any) -> bool:
    """Whether its own objective lets its position move the prices that it trades at."""
    return False


# What a bidder maximises


@Ability
def aims_in_turn(bidder: Any, action: Action, view: View) -> Sequence[Terms | None]:
    """What to maximise in turn, each among the best of those before. None stands for money."""
    return (bidder.aim(action, view),)


@Ability
def aims_at_money(bidder: Any) -> bool:
    """Whether it maximises money and nothing else, which `risk` needs.

    By default it does, unless it has an `aim` or `aims_in_turn`.
    """
    aims = sum("aim" in vars(kind) for kind in type(bidder).__mro__)  # one is the base's
    return aims == 1 and not aims_in_turn.declared_by(bidder)


# How a bidder adapts to its scenario. Each gives a bidder, which may be a changed copy.


@Ability
def entering(bidder: Any, auctions: Collection[str]) -> Any:
    """Itself as an agent that enters these auctions of profiles."""
    return bidder


@Ability
def in_company(bidder: Any, series: Collection[str]) -> Any:
    """Itself as a member of a coalition or of the joint optimum, where these series exist."""
    return bidder


@Ability
def planning_lots(bidder: Any) -> Any:
    """Itself as it values lots of rights, for which it must plan ahead on its forecasts."""
    return bidder


@Ability
def bid_file(bidder: Any) -> str | None:
    """The name of its setting that holds the path of a file of bids.

    The scenario reads that file, saves it with the results, and passes its bids to the bidder's
    `quoting`, as for `Replay`. Their bands last for its `reserve_hours`, if it has that setting.
    """
    return None


# What is said of a bidder before and after a run


@Ability
def setting_mistakes(bidder: Any, gates: Mapping[str, Gate], calendar: Calendar) -> Iterator[str]:
    """Its settings that do not fit the gates that it enters, each led by its key."""
    return iter(())


@Ability
def limits_the_site(bidder: Any) -> str | None:
    """Its setting, if one is set, that bounds the whole site's flow by its own position alone.

    Other agents' actions would pass that limit by, so it is refused beside them.
    """
    return None


@Ability
def caveats(bidder: Any, run: Review) -> Iterator[str]:
    """Warnings for the summary that take more than its own metrics to find."""
    return iter(())


@Ability
def own_load_mw(bidder: Any, run: Review) -> Floats | None:
    """Its own load less its generation in each interval, if those may lie at the unit's site.

    A run warns if they would take the site past its connection, which does not count them.
    """
    return None


# Shortcuts. They spare work, and a subclass that changes the model does not inherit them.


@shortcut
def most_money(bidder: Any, view: View) -> float:
    """What its objective cannot exceed with any action. Once it has that, nothing is solved."""
    return math.inf


@shortcut
def least_bid(bidder: Any, view: View) -> Floats | None:
    """The MW that any bid adds at least. Nothing is solved if the unit plainly cannot do so."""
    return None


@shortcut
def fixed_bids(bidder: Any) -> Mapping[int, Sequence[Share]] | None:
    """All its bids, by the first interval of their windows, if they are known without a run."""
    return None


settles_as_bid = Mark(
    "settles_as_bid",
    """Marks an `objective` by which equally good profiles, on known series, also realise the same.

    A study of such a bidder alone then needs no more seeds to compare its values.
    """,
    shortcut=True,
)
stepwise = Mark(
    "stepwise",
    """Marks an `objective` in which each step's money is concave, in that step's action alone.

    It is then stated apart for charging and discharging, which spares most binaries.
    """,
    shortcut=True,
)
tight = Mark(
    "tight",
    "Marks an `objective` whose integers are best solved by cuts, as a unit commitment's are.",
    shortcut=True,
)
additive = Mark(
    "additive",
    """Marks an `objective` that counts nothing once per window, as a fee on the peak would.

    A run then spares the test of whether two periods give another gain as one window.
    """,
    shortcut=True,
)
reports_later_awards = Mark(
    "reports_later_awards",
    """Marks the `warnings` of a bidder that `feels_others` and itself says what later awards undid.

    A run then spares the test of whether its money would differ on the final book.
    """,
    shortcut=True,
)

# Strategies and pricers


@Ability
def in_auction(strategy: Any, name: str, rules: Auction) -> Any:
    """The strategy that plays for it in this auction. A `ValueError` says why none can."""
    return strategy


@Ability
def learns_after(player: Any) -> int:
    """How many bids a strategy or its pricer needs before it does more than try things out.

    A run warns if many of the bids that it counts come before that.
    """
    return 0


one_memory = Mark(
    "one_memory",
    """Marks a strategy's `start` that is called once in a run, and not for each auction and lot.

    Its one pricer then plays them all, and so can carry what it learns from gate to gate.
    """,
    shortcut=False,
)
draws_nothing = Mark(
    "draws_nothing",
    """Marks a strategy's `price` that depends on the value alone, and so not on the seed.

    A study whose runs leave nothing else to chance then needs only one seed.
    """,
    shortcut=True,
)
