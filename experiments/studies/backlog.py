"""Which run a free worker takes next."""

from collections import deque
from collections.abc import Hashable, Mapping


class Backlog:
    """Runs of one seed share valuations, so a worker stays with a seed while it has runs left.

    It then starts a seed that nobody has, and only at the end helps another worker.
    """

    def __init__(self, seeds: Mapping[int, int]) -> None:
        """`seeds` gives the seed of each run that is still to do, by the run's number."""
        self._waiting: dict[int, deque[int]] = {}
        self._at: dict[Hashable, int] = {}
        for number, seed in seeds.items():
            self._waiting.setdefault(seed, deque()).append(number)

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self, worker: Hashable) -> int:
        if self._at.get(worker) not in self._waiting:
            taken = set(self._at.values())
            self._at[worker] = max(
                self._waiting, key=lambda seed: (seed not in taken, len(self._waiting[seed]))
            )
        seed = self._at[worker]
        number = self._waiting[seed].popleft()
        if not self._waiting[seed]:
            del self._waiting[seed]
        return number
