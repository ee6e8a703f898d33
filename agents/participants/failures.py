"""A failure inside an agent stops the run, and says whose it was and when."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...market import Calendar, Offer
from ...market.rights import LotOffer
from ..modelling.solving.cache import StoreError

_EXCESS = (
    "The action is not known while a bid is sought, so np.maximum, np.where, max, abs and `if` "
    "cannot look at it. For a cost, write max(0, x) as excess(block, name, x), and abs(x) as "
    "excess(block, name, x, -x)"
)
_NUMBERS = "Multiply terms by numbers, such as np.where(condition, 1.0, 0.0), not by booleans"
# By a piece of the message that Pyomo or NumPy gives.
_ADVICE = {
    "Cannot convert non-constant Pyomo": _EXCESS,
    "Implicit conversion of Pyomo": f"{_EXCESS}. For exp, log and sqrt, use Pyomo's on each step",
    "loop of ufunc does not support": "For exp, log and sqrt of the action, use Pyomo's on each "
    f"step. {_EXCESS}",
    "has no attribute 'fabs'": _EXCESS,
    "truth value of an array": f"An array has a value for each step. {_EXCESS}",
    "unorderable types for comparison": _EXCESS,
    "and 'bool'": _NUMBERS,
    "'bool' and": _NUMBERS,
    "'Action'": "The action has the arrays action.mw, action.reserve_up_mw and reserve_down_mw",
    "'View' object has no attribute": 'A series is read as view["name"]',
}
_MODEL = ("objective", "constrain", "aim")


class BidderError(RuntimeError):
    """A bidder, its strategy or its solver failed. The run stops rather than guess a bid."""


@contextmanager
def blamed_on(agent: str, occasion: Callable[[], str]) -> Iterator[None]:
    """Turn any failure inside into a `BidderError` that names the agent.

    `occasion` says when it was. It is a function, so that the text is made only for a failure.
    """
    try:
        yield
    except (BidderError, StoreError):
        raise
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        cause = _explained(error) or cause
        raise BidderError(f"agent {agent} failed {occasion()}: {cause}") from error


def _explained(error: BaseException) -> str | None:
    """The error with advice, if it is a common mistake in writing a model.

    Pyomo and NumPy say what they cannot do with an action, but not what to write instead.
    """
    if isinstance(error, TypeError | AttributeError) and "NoneType" in str(error):
        return f"{type(error).__name__}: {error}. Is a `return` missing in one of its methods?"
    frames = [one for one in traceback.extract_tb(error.__traceback__) if one.name in _MODEL]
    advice = next((text for sign, text in _ADVICE.items() if sign in str(error)), None)
    if not (frames and advice):
        return None
    place = f"{frames[-1].name} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    return f"{type(error).__name__} in {place}: {str(error).splitlines()[0].rstrip('.')}. {advice}"


def at_gate(offer: Offer | LotOffer, calendar: Calendar) -> Callable[[], str]:
    """The `occasion` of a failure at this offer's gate."""
    return lambda: f"at the {offer.auction} gate of {calendar.label(offer.closure.moment)}"
