"""Drawing a report's figures into their files, on several cores where that is safe."""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import zip_longest

from ..children import ctrl_c_held_back, follow, may_fork

_MOST_PROCESSES = 4
_LEAST_EACH = 2  # figures

Drawing = Callable[[], None]
"""It writes files and has no other effect, so it may be done twice."""


def draw_all(drawings: Sequence[Drawing]) -> None:
    """A share in which anything went amiss is drawn again here, where it can raise or warn."""
    count = max(min(_usable_cores(), _MOST_PROCESSES, len(drawings) // _LEAST_EACH), 1)
    shares, forks = [drawings[i::count] for i in range(count)], []
    try:
        with ctrl_c_held_back(), suppress(OSError):  # there may be no room for another process
            for share in shares[1:]:
                context = multiprocessing.get_context("fork")
                (fork := context.Process(target=_draw_quietly, args=(share, os.getpid()))).start()
                forks.append(fork)
        for share, fork in zip_longest(shares, [None, *forks]):
            if fork:
                fork.join()
            if not fork or fork.exitcode != 0:
                for draw in share:
                    draw()
    finally:
        for fork in forks:
            fork.kill()
            fork.join()


def _usable_cores() -> int:
    """A daemon may have no children."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon or not may_fork():
        return 1
    return len(os.sched_getaffinity(0))


def _draw_quietly(share: Sequence[Drawing], parent: int) -> None:
    follow(parent)
    with suppress(Exception), warnings.catch_warnings(record=True) as warned:
        for draw in share:
            draw()
        os._exit(bool(warned))
    os._exit(1)
