"""What every decoder and adapter asks of its model."""

from collections.abc import Callable, Sequence

from ..core._errors import InputError
from ..lm import LanguageModel

NEARLY_ALL = 0.95


def check_model(model: object) -> None:
    if not isinstance(model, LanguageModel):
        raise InputError(
            f"a {type(model).__name__} cannot score word by word", "give a LanguageModel, trained or from atiscore.load"
        )


def case_of(texts: Sequence[str]) -> Callable[[str], str] | None:
    """That of nearly all the texts that have one. None if they are mixed."""
    cased = [text for text in texts if text.lower() != text.upper()]
    if sum(map(str.islower, cased)) >= NEARLY_ALL * len(cased):
        return str.lower
    return str.upper if sum(map(str.isupper, cased)) >= NEARLY_ALL * len(cased) else None
