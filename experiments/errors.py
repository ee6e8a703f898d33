"""The error for a user's mistakes."""


class InputError(ValueError):
    """One or more mistakes in a scenario, its data or a command, each naming where it is."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(*mistakes)
        self.mistakes = tuple(dict.fromkeys(mistakes))

    def __str__(self) -> str:
        if len(self.mistakes) == 1:
            return self.mistakes[0]
        return "\n".join([f"{len(self.mistakes)} mistakes:", *(f"- {m}" for m in self.mistakes)])
