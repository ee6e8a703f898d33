"""The base of everything that a user can set."""

from typing import Annotated, TypeVar

from pydantic import BaseModel, ConfigDict, Field

_Item = TypeVar("_Item")

# Strict validation would refuse a list where a tuple is declared; its items stay strict.
Listed = Annotated[tuple[_Item, ...], Field(strict=False)]


class Settings(BaseModel):
    """Immutable values that refuse unknown keys, wrong types and numbers that are not finite."""

    model_config = ConfigDict(
        frozen=True, strict=True, extra="forbid", allow_inf_nan=False, defer_build=True
    )
