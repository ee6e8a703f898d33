"""Environments for reinforcement learning. They need the extra `rl`."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ...scenario import Scenario, Source, load_scenario
from .episodes import Episodes

if TYPE_CHECKING:
    from .adapters import GymAuctions, ParallelAuctions

_CACHE_MB = 128


def environment(
    scenario: Source | Scenario,
    agents: str | Iterable[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    seeds: Iterable[int] | None = None,
    max_factor: float = 1.0,
    cache_mb: float = _CACHE_MB,
) -> "ParallelAuctions":
    """A PettingZoo `ParallelEnv`, in which actions set the prices of these agents or coalitions.

    An action is the price as a share of the value, up to `max_factor`. A `reset()` without a seed
    draws one, from `seeds` if those are given. The draws follow from the last seed given to
    `reset`, and until then from entropy. Up to `cache_mb` of valuations are kept.

    An action applies to each lot and each replayed bid. Live calls and uses of lots have no price,
    so they are no steps, and a ring's member has a step only where it bids for the ring. All stay
    in `agents` to the end. One that does not bid observes zeros, and its action may be left out.
    `info` has `seed`, `time` and `bidding`, and for a bidder `auction`, `value` and `warm_up`.

    An episode ends as `terminated`. Its rewards add up to the summary's `payoff`, and a coalition's
    are those of all members. `results()` names the strategy `controlled`, so its scenario cannot be
    run again as it stands.
    """
    _need_extra()
    from .adapters import ParallelAuctions

    scenario = load_scenario(scenario, overrides)
    return ParallelAuctions(Episodes(scenario, agents, seeds, max_factor, cache_mb))


def gym_environment(
    scenario: Source | Scenario,
    agent: str,
    overrides: Mapping[str, Any] | None = None,
    *,
    seeds: Iterable[int] | None = None,
    max_factor: float = 1.0,
    cache_mb: float = _CACHE_MB,
) -> "GymAuctions":
    """A Gymnasium `Env` for one agent or coalition. The options are those of `environment`."""
    _need_extra()
    from .adapters import GymAuctions

    if not isinstance(agent, str):
        raise InputError(f"agent: must be one name, not {agent!r}; environment() takes several")
    scenario = load_scenario(scenario, overrides)
    return GymAuctions(Episodes(scenario, agent, seeds, max_factor, cache_mb))


def _need_extra() -> None:
    for library in ("gymnasium", "pettingzoo"):
        try:
            import_module(library)
        except ImportError as error:
            raise ImportError(
                f"the environments need {library}, from the extra stackbid[rl]: run "
                "pip install '.[rl]' in a checkout, or pip install gymnasium pettingzoo"
            ) from error
