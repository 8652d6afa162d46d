"""Training on text as it is spoken, or as a tokeniser cuts it."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TypeVar, cast

from ..core._errors import StrPath
from ..corpus._subwords import open_subwords
from ._numbering import Rewritten, Text
from ._settings import Spoken
from ._symbols import unmarked

S = TypeVar("S", bound=Mapping[str, object])


def as_spoken(text: str, language: str) -> str:
    from ..values import spoken_form  # here, since a model that is not spoken starts faster without it

    return spoken_form(text, language)


def language_of(spoken: bool | str) -> str | None:
    """What a `spoken` argument means."""
    language = "en" if spoken is True else spoken or None
    if language:
        as_spoken("", language)  # which checks it
    return language


def spoken_text(text: Text, language: str | None) -> Text:
    return Rewritten(text, partial(as_spoken, language=language)) if language else text


def as_tokens(text: Text, tokenizer: StrPath | None) -> Text:
    if tokenizer is None:
        return text
    subwords = open_subwords(tokenizer)
    return Rewritten(text, lambda line: " ".join(subwords.tokens(unmarked(line))))


def spoken_names(phrases: Iterable[str], language: str | None, written: dict[str, str]) -> list[str]:
    """The phrases as they are said, unless nothing of one is. `written` gains the way back."""
    names = []
    for phrase in phrases:
        spoken = as_spoken(phrase, language) if language and isinstance(phrase, str) else ""
        names.append(spoken or phrase)
        if spoken and spoken != phrase:
            written[spoken] = " ".join(phrase.split())
    return names


def with_speech(settings: S, language: str | None, written: Mapping[str, str]) -> S:
    """A model's settings, remembering its language if it is spoken."""
    return cast(S, {**settings, "spoken": Spoken(language=language, written=dict(written))}) if language else settings
