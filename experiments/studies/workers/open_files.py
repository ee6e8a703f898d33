"""Keeping a study's files parsed from one period and variant to the next, however many they are.

Only those of the latest variant are kept, so a sweep over a hundred files does not hold them all.
"""

from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager

from ...reading.values.parsed_files import held


@contextmanager
def files_kept_open() -> Iterator[None]:
    before = held.set(ChainMap())
    try:
        yield
    finally:
        held.reset(before)


def close_unused_files() -> None:
    """Let go of those that nothing has asked for since the last call."""
    files = held.get(None)
    if isinstance(files, ChainMap):
        files.maps = [{}, files.maps[0]]  # the reader enters each file that it uses in the first
