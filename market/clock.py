"""SimPy keeps the time: one process per timetable.

SimPy does not order simultaneous timeouts by process. Which of two gates goes first changes the
result, so each process has a rank.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import TypeVar

import simpy
from simpy.events import NORMAL, EventPriority

_Task = TypeVar("_Task")

Timetable = Iterable[tuple[int, _Task]]
"""Things to do, each at its moment."""


class _Alarm(simpy.Event):
    """A timeout that goes by `rank` among those of the same moment, as SimPy's own do not."""

    def __init__(self, env: simpy.Environment, moment: int, rank: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + rank), max(moment - env.now, 0))


def keep_time(timetables: Sequence[Timetable[_Task]], start: int) -> Iterator[tuple[int, _Task]]:
    """Each task as its moment comes. At the same moment, the timetable listed first goes first.

    Time stands still until the next task is asked for.
    """
    env = simpy.Environment(initial_time=start)
    due: list[tuple[int, _Task]] = []

    def follow(timetable: Timetable[_Task], rank: int) -> Generator[simpy.Event, None, None]:
        for moment, task in timetable:
            yield _Alarm(env, moment, rank)
            due.append((moment, task))

    for rank, timetable in enumerate(timetables):
        env.process(follow(timetable, rank))
    while env.peek() < float("inf"):
        env.step()
        if due:
            yield due.pop()
