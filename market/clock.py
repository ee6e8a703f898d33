"""SimPy keeps the time: one process per timetable."""

from collections.abc import Callable, Generator, Iterable, Sequence

import simpy
from simpy.events import NORMAL, EventPriority

Timetable = Iterable[tuple[int, Callable[[], None]]]
"""Things to do, each at its moment."""


class _Alarm(simpy.Event):
    """A timeout that goes by `rank` among those of the same moment, as SimPy's own do not."""

    def __init__(self, env: simpy.Environment, moment: int, rank: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + rank), max(moment - env.now, 0))


def keep_time(timetables: Sequence[Timetable], start: int) -> None:
    """Carry out all timetables. At the same moment, the one listed first goes first."""
    env = simpy.Environment(initial_time=start)
    failures: list[Exception] = []

    def follow(timetable: Timetable, rank: int) -> Generator[simpy.Event, None, None]:
        for moment, action in timetable:
            yield _Alarm(env, moment, rank)
            try:
                action()
            except Exception as failure:  # SimPy would raise a rebuilt copy, without its cause
                failures.append(failure)
                return

    for rank, timetable in enumerate(timetables):
        env.process(follow(timetable, rank))
    while env.peek() < float("inf") and not failures:
        env.step()
    if failures:
        raise failures[0]
