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

BATCH = 4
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
        while left := trials - len(self._trials):
            size = batch if self._trials else max(batch, _AT_RANDOM)
            with _quietly():
                places = [self._untried() for _ in range(min(size, left))]
            yield places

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
                self._study.enqueue_trial(dict(zip(self._axes, self._by_chance(), strict=True)))
            trial = self._study.ask(self._axes)
            place = tuple(trial.params[axis] for axis in self._axes)
            if place not in self._trials:
                self._trials[place] = trial
                return place
            self._study.tell(trial, state=TrialState.FAIL)  # which the sampler passes over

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
