"""What an equilibrium study shows and leaves open, in words that the command and report share."""

from collections.abc import Mapping
from typing import Any

from ...physics.wording import amount

CONVERGED, UNPROVED, NOT_CONVERGED = "converged", "unproved", "not converged"
OF_PAYOFFS = 0.05
OF_VALUE = 0.005
"""The players' gains are too much if they exceed both shares: of payoffs, and of realised value."""

LIMITS = (
    "A gain is a lower bound: it is what the best reply that was found really earned, and a better "
    "one may exist.",
    "The result speaks of prices that depend on the bidder's own value. It does not rule out a "
    "gain from bidding another profile, or from a price that also looks at the hour, the round "
    "or the past.",
    "There may be other equilibria; the search starts from truthful bids. Curves that rest on few "
    "rounds may give a revenue that is off by more than its interval, even where gains are small.",
)
TOLERANCE = (
    f"The tolerance is {OF_PAYOFFS:.0%} of the players' positive payoffs, or {OF_VALUE:.1%} of the "
    "total realised value if that is more."
)


def limits_of(summary: Mapping[str, Any]) -> tuple[str, ...]:
    """The sentences that belong beside the result. The last is left out if nothing was sought."""
    return LIMITS if summary["iterations"] else LIMITS[:-1]


def on_convergence(variant: Mapping[str, Any]) -> str:
    """A clause on one entry of a summary's `convergence`."""
    settings = ", ".join(f"{key}={cell}" for key, cell in variant["settings"].items())
    gains = f"the players' best replies gain {amount(variant['gain'])} per run"
    tolerance = f"the tolerance of {amount(variant['tolerance'])}"
    if variant["verdict"] == NOT_CONVERGED:
        reason = f"{gains}, above {tolerance}, so these bids are no equilibrium"
    elif variant["gain_high"] is None:
        reason = f"{gains}, but the runs are too alike to bound that; use more seeds or periods"
    elif variant["verdict"] == UNPROVED:
        reason = (
            f"{gains}, but may gain {amount(variant['gain_high'])}, above {tolerance}; "
            "use more days, seeds or periods"
        )
    else:
        reason = f"{gains}, and at most {amount(variant['gain_high'])}, within {tolerance}"
    return f"{settings and f'{settings} is '}{variant['verdict']}: {reason}"
