"""The base of everything that a user can set."""

import re
from typing import Annotated, NoReturn, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

_Item = TypeVar("_Item")

# Strict validation would refuse a list where a tuple is declared; its items stay strict.
Listed = Annotated[tuple[_Item, ...], Field(strict=False)]


class Settings(BaseModel):
    """Immutable values that refuse unknown keys, wrong types and numbers that are not finite."""

    model_config = ConfigDict(
        frozen=True, strict=True, extra="forbid", allow_inf_nan=False, defer_build=True
    )


def refuse(reason: str) -> NoReturn:
    """Fail a validator. The scenario loader puts the key in front of the reason."""
    raise ValueError(reason)


def _checked_name(name: str) -> str:
    if not re.fullmatch(r"[^\W\d_][\w-]*", name):
        refuse("a name starts with a letter and holds only letters, digits, - and _")
    return name


Name = Annotated[str, AfterValidator(_checked_name)]
