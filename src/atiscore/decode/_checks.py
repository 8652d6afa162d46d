"""What every adapter asks of its model."""

from ..core._errors import InputError
from ..lm import LanguageModel


def check_model(model: object) -> None:
    if not isinstance(model, LanguageModel):
        raise InputError(
            f"a {type(model).__name__} cannot score word by word", "give a LanguageModel, trained or from atiscore.load"
        )
