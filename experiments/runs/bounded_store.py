"""Valuations kept in memory, from one run to the next."""

from collections import OrderedDict

_ENTRY_BYTES = 300  # the key, and what Python needs to hold the pair


class BoundedStore:
    """A store for the cache that forgets the answers least recently used when it is full."""

    def __init__(self, limit_bytes: int = 128 * 2**20) -> None:
        self._texts: OrderedDict[str, str] = OrderedDict()
        self._free_bytes = limit_bytes

    def get(self, key: str) -> str | None:
        if key in self._texts:
            self._texts.move_to_end(key)
        return self._texts.get(key)

    def __setitem__(self, key: str, text: str) -> None:
        if key in self._texts:
            return
        self._texts[key] = text
        self._free_bytes -= len(text) + _ENTRY_BYTES
        while self._free_bytes < 0:
            self._free_bytes += len(self._texts.popitem(last=False)[1]) + _ENTRY_BYTES
