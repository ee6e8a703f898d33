"""Blocks that are stated once and serve one model after another.

A plant's block, or an idle unit's, is the same at gate after gate. A finished model leaves such
blocks on a shelf, from which the next takes them. A block that a user's bidder has seen never
serves again. SCIP is still given each model whole, so no answer depends on whether a block was new.

Stating every block anew makes a lone trader's run about a fifth slower.
"""

import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from ..stating.components import active_parts, count_parts, forget_values, release
from ..stating.terms import Block, is_pinning, new_block
from .cache import fingerprint

_KEPT = 32
_LARGEST = 1000  # variables and constraints
_Stated = TypeVar("_Stated")


class _Spare(NamedTuple):
    """A block, what stating it returned, and how many components it had then."""

    key: Hashable
    block: Block
    stated: Any
    parts: int
    arguments: tuple[Any, ...]  # kept alive, so that no other object takes the id of one


class _Shelf(threading.local):
    """This thread's blocks that are in no model, the longest unused first."""

    def __init__(self) -> None:
        self.spares: dict[Hashable, _Spare] = {}


_shelf = _Shelf()


def afresh(parent: Block, name: str, state: Callable[..., _Stated], *arguments: Any) -> _Stated:
    """`state(block, *arguments)` on a new block."""
    return state(new_block(parent, name), *arguments)


def reused(parent: Block, name: str, state: Callable[..., _Stated], *arguments: Any) -> _Stated:
    """As `afresh`, for a `state` that depends on its arguments alone.

    A finished model may have left that very block. Neither it nor its terms may be changed.
    """
    key = name, state, is_pinning(), *map(_described, arguments)
    if spare := _shelf.spares.pop(key, None):
        parent.add_component(name, spare.block)
    else:
        stated = state(block := new_block(parent, name), *arguments)
        if sum(map(len, active_parts(block))) > _LARGEST:
            return stated
        spare = _Spare(key, block, stated, count_parts(block), arguments)
    vars(parent.model()).setdefault("_spares", []).append(spare)
    return spare.stated


def take_apart(model: Block) -> None:
    """End a model's use, and keep the reused blocks to which nothing was added."""
    spares = _shelf.spares
    for spare in vars(model).pop("_spares", ()):
        if count_parts(spare.block) == spare.parts:
            spare.block.parent_block().del_component(spare.block)
            forget_values(spare.block)  # or the next bidder could read a rival's profile
            spares[spare.key] = spare
    while len(spares) > _KEPT:
        release(spares.pop(next(iter(spares))).block)
    release(model)


def _described(argument: Any) -> Hashable:
    """What holds variables is equal only to itself."""
    try:
        return fingerprint(argument)
    except TypeError:
        return id(argument)
