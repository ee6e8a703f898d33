"""The error for a user's mistakes."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """One or more mistakes in a scenario, its data or a command, each naming where it is."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(*mistakes)
        self.mistakes = tuple(dict.fromkeys(mistakes))

    def __str__(self) -> str:
        if len(self.mistakes) == 1:
            return self.mistakes[0]
        return "\n".join([f"{len(self.mistakes)} mistakes:", *(f"- {m}" for m in self.mistakes)])


def nearest(word: object, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown word, with a hint if a known one is like it."""
    by_case = {name.casefold(): name for name in sorted(known)}
    like = difflib.get_close_matches(str(word).casefold(), by_case, n=1, cutoff=0.6)
    return f"; did you mean {by_case[like[0]]}?" if like else "."
