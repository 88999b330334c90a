"""Where a call stands."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """Where a call stands.

    Attributes:
        doing: The step in words, such as "reading" or "pick 3 of 10". They may change between releases.
        done: The candidates that the step's current pass is through with, if it is one that counts them.
        total: All the candidates in that pass.
    """

    doing: str
    done: int | None
    total: int | None
