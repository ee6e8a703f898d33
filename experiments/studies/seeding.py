"""One scenario under several seeds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..scenario import Scenario, Source, load_scenario


def under_seeds(
    source: Source | Scenario, overrides: Mapping[str, Any] | None, first: Scenario, count: int
) -> list[Scenario]:
    """`first`, as loaded from the source, and the same under the seeds that follow its own."""
    if first.seed + count > 2**63:
        raise InputError(f"--seeds {count}: counting from {first.seed} passes the largest seed")
    seeds: Sequence[int] = range(first.seed + 1, first.seed + count)
    return [first, *(_reseeded(source, overrides or {}, first, seed) for seed in seeds)]


def _reseeded(
    source: Source | Scenario, overrides: Mapping[str, Any], first: Scenario, seed: int
) -> Scenario:
    scenario = replace(first, general=first.general.model_copy(update={"seed": seed}))
    if not first.synthetic:  # no series depends on the seed, so no file need be read again
        return scenario
    document = first.as_document() if isinstance(source, Scenario) else source
    return replace(scenario, series=load_scenario(document, {**overrides, "seed": seed}).series)
