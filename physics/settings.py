"""The base of everything that a user can set."""

import re
import unicodedata
from typing import Annotated, NoReturn, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

_Item = TypeVar("_Item")
_LONGEST_LABEL = 40
_UNSHOWN = ("Cc", "Cs", "Zl", "Zp")  # control characters, halves of characters and line breaks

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


def _checked_label(text: str) -> str:
    if len(text) > _LONGEST_LABEL or any(unicodedata.category(c) in _UNSHOWN for c in text):
        refuse(f"must be one line of text, of at most {_LONGEST_LABEL} characters")
    return text.strip()


Name = Annotated[str, AfterValidator(_checked_name)]
Label = Annotated[str, AfterValidator(_checked_label)]
"""Text that is only ever shown."""
