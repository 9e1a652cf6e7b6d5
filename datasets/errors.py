"""The error for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""

    def at(self, place: str) -> "InputError":
        """The same error as a sentence, headed by the file and key that caused it."""
        problem = str(self)
        return InputError(f"{place}: {problem}{'' if problem.endswith(('.', '?')) else '.'}")


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or all of them."""
    options = sorted(known)
    close = get_close_matches(str(word).lower(), options, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(options) or '(none here)'}."
