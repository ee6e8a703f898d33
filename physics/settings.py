"""The base of everything that a user can set."""

import re
import unicodedata
from typing import Annotated, Any, NoReturn, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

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

    def __init__(self, /, **keys: Any) -> None:
        """NumPy's integers and booleans count as Python's, where a field does not take them."""
        try:
            super().__init__(**keys)
            return
        except ValidationError as error:
            refused = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
            if not refused:
                raise
        super().__init__(**{k: _without_numpy(x) if k in refused else x for k, x in keys.items()})

    # Otherwise pydantic would call it to validate JSON too, and lose the rules of JSON.
    __init__.__pydantic_base_init__ = True  # pyright: ignore[reportFunctionMemberAccess]


def _without_numpy(value: Any) -> Any:
    """The same value with Python's integers and booleans for NumPy's, at any depth."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biu":
        return value.tolist()
    if isinstance(value, dict):
        return {_without_numpy(key): _without_numpy(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and type(value) in (list, tuple):  # a named tuple stays
        return type(value)(map(_without_numpy, value))
    return value


def refuse(reason: str) -> NoReturn:
    """Fail a validator. The scenario loader puts the key in front of the reason."""
    raise ValueError(reason)


def is_name(text: object) -> bool:
    """Whether it starts with a letter, and holds only letters, digits, - and _."""
    return isinstance(text, str) and bool(re.fullmatch(r"[^\W\d_][\w-]*", text))


def _checked_name(name: str) -> str:
    if not is_name(name):
        refuse("a name starts with a letter and holds only letters, digits, - and _")
    return name


def _checked_label(text: str) -> str:
    if len(text) > _LONGEST_LABEL or any(unicodedata.category(c) in _UNSHOWN for c in text):
        refuse(f"must be one line of text, of at most {_LONGEST_LABEL} characters")
    return text.strip()


Name = Annotated[str, AfterValidator(_checked_name)]
Label = Annotated[str, AfterValidator(_checked_label)]
"""Text that is only ever shown."""
