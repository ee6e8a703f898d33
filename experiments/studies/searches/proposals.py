"""Which points a search tries next. Optuna is asked here and nowhere else."""

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

Place = tuple[int, ...]
"""A point of a search, as the position of its value on each axis."""

_AT_RANDOM = 12
_ASKS = 8  # before a sampler that keeps to points already tried gives way to chance


class Proposals:
    """Batches of points, none of them twice. They follow from the seed and the scores alone.

    `sizes` counts the values of each axis, and `ordered` says whether its neighbours are alike.
    """

    def __init__(self, sizes: Sequence[int], ordered: Sequence[bool], seed: int) -> None:
        import optuna  # slow to import

        self._sizes, self._random = sizes, np.random.default_rng(seed)
        self._trials: dict[Place, Any] = {}
        self._axes: dict[str, Any] = {
            str(axis): optuna.distributions.IntDistribution(0, size - 1)
            if in_order
            else optuna.distributions.CategoricalDistribution(range(size))
            for axis, (size, in_order) in enumerate(zip(sizes, ordered, strict=True))
        }
        with _quietly():
            sampler = optuna.samplers.TPESampler(
                seed=int(self._random.integers(2**32)),
                n_startup_trials=_AT_RANDOM,
                multivariate=True,
                constant_liar=True,
            )
            self._study = optuna.create_study(direction="maximize", sampler=sampler)

    def batches(self, trials: int, batch: int) -> Iterator[list[Place]]:
        """Each is to be scored before the next is taken."""
        if math.prod(self._sizes) <= trials:
            yield list(itertools.product(*map(range, self._sizes)))
            return
        size = min(max(batch, _AT_RANDOM), trials)
        for place in self._spread(size):
            self._enqueue(place)
        while size:
            with _quietly():
                places = [self._untried() for _ in range(size)]
            yield places
            size = min(batch, trials - len(self._trials))

    def score(self, scores: Mapping[Place, float]) -> None:
        """More is better. NaN is a failure, which counts as the worst so that others avoid it."""
        with _quietly():
            for place, score in scores.items():
                if trial := self._trials.get(place):
                    self._study.tell(trial, -math.inf if math.isnan(score) else score)

    def _untried(self) -> Place:
        from optuna.trial import TrialState

        asks = 0
        while True:
            if (asks := asks + 1) > _ASKS:
                self._enqueue(self._by_chance())
            trial = self._study.ask(self._axes)
            place = tuple(trial.params[axis] for axis in self._axes)
            if place not in self._trials:
                self._trials[place] = trial
                return place
            self._study.tell(trial, state=TrialState.FAIL)  # which the sampler passes over

    def _enqueue(self, place: Place) -> None:
        self._study.enqueue_trial(dict(zip(self._axes, place, strict=True)))

    def _spread(self, count: int) -> list[Place]:
        """A Latin hypercube: each axis is cut into `count` parts, and each part gets one point."""
        shares = [self._random.permutation(count) + self._random.random(count) for _ in self._sizes]
        positions = (np.transpose(shares) / count * self._sizes).astype(int)
        return list(dict.fromkeys(map(tuple, positions.tolist())))

    def _by_chance(self) -> Place:
        while (place := tuple(self._random.integers(self._sizes).tolist())) in self._trials:
            pass
        return place


@contextmanager
def _quietly() -> Iterator[None]:
    import optuna

    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            yield
    finally:
        optuna.logging.set_verbosity(before)
